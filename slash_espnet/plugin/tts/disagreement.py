"""Where Dio's F0 and ours differ. Neither is taken for the truth."""

from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

import numpy as np

from slash_espnet.corpus.extractor import Extractor
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.plugin.tts.dio import dio_f0
from slash_espnet.plugin.tts.recipe_settings import RecipeSettings
from slash_espnet.results import Pitch


@dataclass(frozen=True)
class Disagreement:
    """Counts of frames, for an utterance or added up over a corpus.

    Attributes:
        octave_jumps: Both are voiced, and over half an octave apart.
        below: Ours is voiced, and under Dio's range.
        above: Ours is voiced, and over it.
        differing: An octave jump, a voicing difference, or ours is outside the range.

    Example:
        >>> ours, dios = np.array([0, 200, 200, 500.0]), np.array([0, 200, 100, 0.0])
        >>> counts = Disagreement.between(ours, dios, (80, 400))
        >>> counts.octave_jumps, counts.only_ours, counts.above, counts.differing
        (1, 1, 1, 2)
    """

    frames: int = 0
    both_voiced: int = 0
    octave_jumps: int = 0
    only_ours: int = 0
    only_dios: int = 0
    below: int = 0
    above: int = 0
    differing: int = 0

    @classmethod
    def between(
        cls, ours: np.ndarray, dios: np.ndarray, range_hz: tuple[float, float]
    ) -> "Disagreement":
        """Compare two contours in Hz, 0 where unvoiced, on the same frames."""
        return cls(
            frames=len(ours),
            both_voiced=_count((ours > 0) & (dios > 0)),
            octave_jumps=_count(_far_apart(ours, dios)),
            only_ours=_count((ours > 0) & (dios == 0)),
            only_dios=_count((ours == 0) & (dios > 0)),
            below=_count((ours > 0) & (ours < range_hz[0])),
            above=_count(ours > range_hz[1]),
            differing=_count(differing_frames(ours, dios, range_hz)),
        )

    def __add__(self, other: "Disagreement") -> "Disagreement":
        return Disagreement(*map(sum, zip(astuple(self), astuple(other), strict=True)))


class BothContours(NamedTuple):
    """A recording, with our F0 and Dio's."""

    audio: np.ndarray
    fs: int
    ours: Pitch
    dios: np.ndarray


@dataclass
class Comparer:
    """Tracks recordings both ways, on a recipe's frames."""

    extractor: Extractor
    recipe: RecipeSettings

    def contours(self, recording: Recording) -> BothContours:
        audio, fs = read_audio(
            replace(recording, track=self.extractor.audio_track), self.extractor.channel
        )
        self.recipe.check_rate(fs)
        hop, range_hz = self.recipe.hop_length, self.recipe.dio_range_hz
        ours = self.extractor.tracker(audio, fs, hop)
        return BothContours(audio, fs, ours, dio_f0(audio, fs, hop, range_hz))

    def __call__(self, key: str, recording: Recording) -> Disagreement:
        both = self.contours(recording)
        return Disagreement.between(both.ours.f0, both.dios, self.recipe.dio_range_hz)


def differing_frames(
    ours: np.ndarray, dios: np.ndarray, range_hz: tuple[float, float]
) -> np.ndarray:
    """Mark the frames that `Disagreement` counts as ``differing``."""
    outside = (ours > 0) & ((ours < range_hz[0]) | (ours > range_hz[1]))
    return _far_apart(ours, dios) | ((ours > 0) != (dios > 0)) | outside


def _far_apart(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    lower = np.minimum(first, second)
    return (lower > 0) & (np.maximum(first, second) > np.sqrt(2) * lower)


def _count(marks: np.ndarray) -> int:
    return int(np.count_nonzero(marks))
