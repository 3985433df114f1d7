"""What an analysis gives: dataclasses of NumPy arrays on one frame grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Literal

import numpy as np

from slash_espnet.support.checks import require

NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
# The fields of `Pitch` that files, exported graphs and `SlashModule` have too.
CONTOURS = ("times", "f0", "continuous_f0", "voiced", "periodicity", "band_aperiodicity")
# For a voice given to a recording that has none to copy.
PLAIN_APERIODICITY = 0.1


@dataclass
class Pitch:
    """T frames of pitch, voicing and aperiodicity.

    Attributes:
        times: The centre of each frame in seconds, (T,).
        f0: In Hz, 0 where unvoiced, (T,).
        continuous_f0: In Hz, positive in every frame, (T,). Unvoiced gaps are interpolated in
            log frequency; a stream, which cannot wait, holds the last voiced value.
        voiced: (T,) booleans.
        periodicity: From 0 to 1, the score behind ``voiced``, (T,).
        band_aperiodicity: From 0 to 1 at 0, 0.5, 1, 2, 3, 4.5, 7 and 12 kHz, (T, 8). Its square
            is the share of the power that is noise. It is 1 in unvoiced frames and in bands
            above the recording's Nyquist frequency.
        runners_up: In Hz, the other pitches that the model weighed, the likeliest first, (T, 3).
            They are rougher than ``f0``. A model that decodes no path gives (T, 0).
        runner_up_chances: The probability of each, if the frame is voiced.
    """

    times: np.ndarray
    f0: np.ndarray
    continuous_f0: np.ndarray
    voiced: np.ndarray
    periodicity: np.ndarray
    band_aperiodicity: np.ndarray
    runners_up: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)), kw_only=True)
    runner_up_chances: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)), kw_only=True)

    def __post_init__(self) -> None:
        if not self.runners_up.shape[-1]:
            self.runners_up = self.runner_up_chances = np.zeros((np.size(self.times), 0))

    def interpolated_f0(self, scale: Literal["hz", "log"] = "hz") -> np.ndarray:
        """Return ``f0`` with its gaps filled, in Hz; all 0 if no frame is voiced.

        On the scale ``"hz"`` that is what ESPnet's ``Dio`` and ``extract --interpolate hz`` give.
        """
        return interpolated(self.f0, scale)


@dataclass
class VocoderFeatures(Pitch):
    """A `Pitch` with all else that `synthesize` or ``pyworld.synthesize`` needs.

    Attributes:
        spectral_envelope: Power from 0 Hz to ``fs / 2``, (T, K).
        aperiodicity: From 0 to 1 on the same bins, (T, K).
        fs: The recording's sampling rate in Hz.
        num_samples: Its length.
    """

    spectral_envelope: np.ndarray
    aperiodicity: np.ndarray
    fs: int
    num_samples: int


@dataclass(frozen=True)
class Note:
    """A note, or between syllables a rest, whose ``f0`` and ``midi`` are 0.

    Attributes:
        start: In seconds.
        end: In seconds.
        f0: Its centre in Hz, as it was sung.
        midi: The note that was meant, given the tuning of the whole take.
        label: Its syllable, if syllables were given.
        slur: Whether it goes on with the syllable of the note before it.
    """

    start: float
    end: float
    f0: float
    midi: int
    label: str = ""
    slur: bool = False


class Notes(list[Note]):
    """Notes in order of time.

    Attributes:
        tuning: The cents by which the take as a whole lies over A = 440 Hz, from -50 to 50.
    """

    tuning = 0.0


def midi_number(hz: float) -> float:
    """Return a frequency in semitones, on the scale that has 440 Hz at 69."""
    return 69 + 12 * float(np.log2(hz / 440))


def note_name(midi: int) -> str:
    """Return a name such as ``A4``, which is 69."""
    return f"{NOTE_NAMES[midi % 12]}{midi // 12 - 1}"


def arrays(pitch: Pitch) -> dict[str, np.ndarray]:
    """Return the fields of `Pitch` by name."""
    return {x.name: getattr(pitch, x.name) for x in fields(Pitch)}


def concatenate(pieces: Sequence[Pitch]) -> Pitch:
    """Join consecutive results."""
    if len(pieces) == 1:
        return pieces[0]
    return Pitch(**{x: np.concatenate([getattr(y, x) for y in pieces]) for x in arrays(pieces[0])})


def bands_when_voiced(pitch: Pitch, voiced: np.ndarray) -> np.ndarray:
    """Return the band aperiodicity for another voicing. Newly voiced frames get a typical one."""
    bands = pitch.band_aperiodicity.copy()
    typical = np.median(bands[pitch.voiced], axis=0) if pitch.voiced.any() else PLAIN_APERIODICITY
    bands[voiced & ~pitch.voiced], bands[~voiced] = typical, 1
    return bands


def fill_gaps(times: np.ndarray, f0: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Read a contour with a voiced frame at times ``at``, in log frequency, holding its ends."""
    voiced = f0 > 0
    return np.exp(np.interp(at, times[voiced], np.log(f0[voiced])))


def interpolated(f0: np.ndarray, scale: str) -> np.ndarray:
    """Fill the gaps between evenly spaced frames, linearly in ``"hz"`` or in ``"log"`` Hz."""
    require(scale in ("hz", "log"), f"scale must be 'hz' or 'log', not {scale!r}")
    frames, voiced = np.arange(len(f0)), np.flatnonzero(f0)
    if not len(voiced):
        return f0.copy()
    if scale == "hz":
        return np.interp(frames, voiced, f0[voiced])
    return np.where(f0 > 0, f0, fill_gaps(frames, f0, frames))
