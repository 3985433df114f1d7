"""What happens to recordings in the world, applied to clean ones whose labels stay true."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import signal

from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.io.audio.reader import read_audio

# Samples, and their rate.
Sound = tuple[np.ndarray, int]
BABBLE_TALKERS = 6
DIRECT_SECONDS = 0.001


@dataclass(frozen=True)
class Scene:
    """One clip, and what there is to degrade it with.

    Attributes:
        accompaniment: What was played with it, if its set has that.
        rooms: Impulse responses whose direct sound arrives at 1 ms.
        talkers: Recordings of other people.
    """

    key: str
    audio: np.ndarray
    fs: int
    accompaniment: np.ndarray | None = None
    rooms: Sequence[Sound] = ()
    talkers: Sequence[Sound] = ()
    noises: Sequence[Sound] = ()

    def random(self) -> np.random.Generator:
        """Return the same draws for this clip on every run."""
        return np.random.default_rng(zlib.crc32(self.key.encode()))


# Gives None where the scene lacks what it needs.
Degrade = Callable[[Scene], np.ndarray | None]


def read_sounds(paths: list[Path]) -> list[Sound]:
    """Read all the audio in these files, folders and lists."""
    recordings, errors = find_recordings(paths)
    for error in errors.values():
        raise error
    return [read_audio(recording) for recording in recordings.values()]


def mix(audio: np.ndarray, added: np.ndarray, snr_db: float) -> np.ndarray:
    """Add a sound ``snr_db`` under the clip's mean power."""
    ratio = np.mean(audio**2) / max(np.mean(added**2), 1e-20) / 10 ** (snr_db / 10)
    return audio + np.sqrt(ratio) * added


def stretch_of(sound: Sound, fs: int, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Return ``samples`` at ``fs`` from anywhere in a sound, going round at its end."""
    audio = signal.resample_poly(sound[0], fs, sound[1])
    return np.resize(np.roll(audio, rng.integers(len(audio))), samples)


def untouched(scene: Scene) -> np.ndarray:
    return scene.audio


def in_noise(kind: str, snrs_db: Sequence[float]) -> dict[str, Degrade]:
    """Return a condition for each level of ``"white"`` or ``"recorded"`` noise."""
    return {f"{kind} noise at {db:g} dB": partial(_noisy, kind, db) for db in snrs_db}


def _noisy(kind: str, snr_db: float, scene: Scene) -> np.ndarray | None:
    rng, samples = scene.random(), len(scene.audio)
    noise = rng.normal(size=samples)
    if kind == "recorded":
        if not scene.noises:
            return None
        sound = scene.noises[int(rng.integers(len(scene.noises)))]
        noise = stretch_of(sound, scene.fs, samples, rng)
    return mix(scene.audio, noise, snr_db)


def _accompanied(snr_db: float, scene: Scene) -> np.ndarray | None:
    return None if scene.accompaniment is None else mix(scene.audio, scene.accompaniment, snr_db)


def in_a_room(scene: Scene) -> np.ndarray | None:
    if not scene.rooms:
        return None
    response, rate = scene.rooms[int(scene.random().integers(len(scene.rooms)))]
    wet = signal.fftconvolve(scene.audio, signal.resample_poly(response, scene.fs, rate))
    wet = wet[round(DIRECT_SECONDS * scene.fs) :][: len(scene.audio)]
    return wet * (scene.audio.std() / max(wet.std(), 1e-10))


def _by_telephone(scene: Scene) -> np.ndarray:
    """From 300 to 3400 Hz with no delay, in 8 bits of mu-law."""
    band = signal.butter(4, (300, 3400), "bandpass", fs=scene.fs, output="sos")
    narrow = signal.resample_poly(signal.sosfiltfilt(band, scene.audio), 8000, scene.fs)
    peak = max(np.abs(narrow).max(), 1e-10)
    steps = np.round(127 * np.log1p(255 * np.abs(narrow) / peak) / np.log(256))
    heard = np.sign(narrow) * peak * (256 ** (steps / 127) - 1) / 255
    return signal.resample_poly(heard, scene.fs, 8000)[: len(scene.audio)]


def _with_talkers(count: int, snr_db: float, scene: Scene) -> np.ndarray | None:
    if len(scene.talkers) < count:
        return None
    rng = scene.random()
    chosen = rng.choice(len(scene.talkers), count, replace=False)
    voices = [stretch_of(scene.talkers[x], scene.fs, len(scene.audio), rng) for x in chosen]
    return mix(scene.audio, np.sum([x / max(x.std(), 1e-10) for x in voices], axis=0), snr_db)


def _with_hum(scene: Scene) -> np.ndarray:
    rng, orders = scene.random(), np.arange(1, 11)[:, None]
    turns = rng.choice([50, 60]) * orders * np.arange(len(scene.audio)) / scene.fs
    hum = np.sin(2 * np.pi * (turns + rng.random(orders.shape))) / orders
    return mix(scene.audio, hum.sum(axis=0), 15)


def _in_harmony(scene: Scene) -> np.ndarray | None:
    """The singer again, a third or a fifth away and 6 dB softer, by a phase vocoder."""
    if scene.accompaniment is None:
        return None
    ratio = 2 ** (scene.random().choice([-7, -4, -3, 3, 4, 7]) / 12)
    hop, size = round(0.008 * scene.fs), round(0.048 * scene.fs)
    window, hops = signal.get_window("hann", size), (hop, round(hop * ratio))
    analysis, synthesis = (signal.ShortTimeFFT(window, x, scene.fs) for x in hops)
    spectrum = analysis.stft(np.pad(scene.audio, (0, 2 * size)), p0=0)
    expected = 2 * np.pi * analysis.f * hop / scene.fs
    bins, turn = np.arange(len(spectrum)), np.zeros(len(spectrum))
    moved = np.pad(spectrum, ((0, 0), (-synthesis.p_min, 0)))
    for frame, (before, now) in enumerate(pairwise(spectrum.T), start=1 - synthesis.p_min):
        advance = expected + np.angle(now * before.conj() * np.exp(-1j * expected))
        # Each bin turns with its nearest peak, so that a harmonic stays in one piece.
        peaks = np.union1d(signal.find_peaks(np.abs(now))[0], [0])
        nearest = peaks[np.searchsorted((peaks[1:] + peaks[:-1]) / 2, bins)]
        turn = (turn + advance * (hops[1] / hop - 1))[nearest]
        moved[:, frame] *= np.exp(1j * turn)
    longer = synthesis.istft(moved)
    return mix(scene.audio, signal.resample_poly(longer, *hops)[: len(scene.audio)], 6)


def _clipped(scene: Scene) -> np.ndarray:
    ceiling = np.abs(scene.audio).max() / 10
    return scene.audio.clip(-ceiling, ceiling)


def _half_quiet(scene: Scene) -> np.ndarray:
    seconds = (np.arange(len(scene.audio)) - len(scene.audio) / 2) / scene.fs
    down = (0.5 + scene.random().choice([-1, 1]) * seconds / 0.02).clip(0, 1)
    return scene.audio * 10 ** (-25 * down / 20)


def _with_a_click(scene: Scene) -> np.ndarray:
    rng, audio = scene.random(), scene.audio / 100
    click = rng.uniform(-1, 1, min(len(audio), round(0.002 * scene.fs)))
    start = rng.integers(len(audio) - len(click) + 1)
    audio[start : start + len(click)] += click * np.abs(scene.audio).max()
    return audio


CLEAN, MEAN, HARMONY = "clean", "mean of the degraded", "a harmony 6 dB under"
# The harmony is a second voice of the same song, and so is scored apart.
NOT_IN_THE_MEAN = (CLEAN, HARMONY)
CONDITIONS: dict[str, Degrade] = {
    CLEAN: untouched,
    **{f"accompaniment at {db} dB": partial(_accompanied, db) for db in (10, 5, 0)},
    "room": in_a_room,
    "telephone": _by_telephone,
    "one talker at 10 dB": partial(_with_talkers, 1, 10),
    "babble at 10 dB": partial(_with_talkers, BABBLE_TALKERS, 10),
    "hum at 15 dB": _with_hum,
    "clipped by 20 dB": _clipped,
    "one half 25 dB down": _half_quiet,
    "a click 40 dB over": _with_a_click,
    HARMONY: _in_harmony,
}
