"""Telling the caller when ``f0min`` and ``f0max`` cut off much of a voice."""

import math
import warnings

import numpy as np

from slash_espnet.tracking.engine import Controls
from slash_espnet.tracking.frames import Frames

MUCH, FEWEST_FRAMES = 0.1, 30
_SEMITONES = 12 * 12


class RangeWarning(UserWarning):
    """The limits on F0 have left much of a voice unvoiced, or are too far apart for the model."""


class RangeCheck:
    """Counts one tracker's voiced frames by semitone, over all its recordings, and warns once."""

    def __init__(self, controls: Controls, speed: float = 1.0) -> None:
        self._shift = math.log2(speed)
        self._controls, self.names = controls, ("f0min", "f0max")
        self._counts, self._outside = np.zeros(_SEMITONES), 0
        self._watching = math.isfinite(min(-controls.lowest_voiced, controls.highest_voiced))

    def observe(self, table: np.ndarray) -> None:
        """Take the step's frames (T, columns), before the rules."""
        if not self._watching:
            return
        controls, frames = self._controls, Frames.of(table)
        log2_f0 = frames.log2_f0[frames.voicing > controls.threshold]
        self._counts += np.bincount(
            (12 * log2_f0).astype(int).clip(0, _SEMITONES - 1), minlength=_SEMITONES
        )
        self._outside += np.sum(
            (log2_f0 < controls.lowest_voiced) | (log2_f0 > controls.highest_voiced)
        )
        if self._outside < max(FEWEST_FRAMES, MUCH * self._counts.sum()):
            return
        self._watching = False
        shares = self._counts.cumsum() / self._counts.sum()
        low, high = (np.searchsorted(shares, (0.005, 0.995)) + np.array([-1, 2])) / 12
        low, high = min(low, controls.lowest), max(high, controls.highest)
        hz = 2 ** (np.array([controls.lowest, controls.highest, low, high]) - self._shift)
        warnings.warn(
            f"{self._outside / self._counts.sum():.0%} of the voice so far lies outside "
            f"{hz[0]:.0f} to {hz[1]:.0f} Hz, and is left unvoiced; "
            f"{self.names[0]}={hz[2]:.0f} and {self.names[1]}={hz[3]:.0f} would hold it",
            RangeWarning,
            stacklevel=2,
        )
