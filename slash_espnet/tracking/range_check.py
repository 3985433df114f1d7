"""Telling the caller when ``f0min`` and ``f0max`` cut off much of a voice."""

import math
import warnings

import numpy as np

from slash_espnet.model.frames import Frames
from slash_espnet.tracking.engine import Engine

MUCH, FEWEST_FRAMES = 0.1, 30
# The ends of a model's range are hard, so a span is used only up to this share of its width.
USABLE_SPAN = 0.9
_SEMITONES = 15 * 12


class RangeWarning(UserWarning):
    """The limits on F0 have left much of a voice unvoiced, or are too far apart for the model."""


class RangeCheck:
    """Counts one tracker's voiced frames by semitone, over all its recordings, and warns once.

    Attributes:
        range_hz: The lowest and highest F0 that the tracker gives.
        names: What the caller calls the two limits.
    """

    def __init__(self, engine: Engine) -> None:
        self._controls = controls = engine.controls
        self._speed, self._own_hz = float(engine.speed), engine.geometry.range_hz
        self.range_hz = 2**controls.lowest / self._speed, 2**controls.highest / self._speed
        self.names = ("f0min", "f0max")
        self._counts, self._outside = np.zeros(_SEMITONES), 0.0
        limited = math.isfinite(min(-controls.lowest_voiced, controls.highest_voiced))
        self._watching = limited or self._speed != 1

    @property
    def needs_own_speed(self) -> bool:
        """Whether the model hears the audio at a speed that could hide an ordinary voice."""
        return self._watching and self._speed != 1

    def observe_own_speed(self, table: np.ndarray) -> None:
        """Take the frames of the audio as it is, and count those that the other speed hides."""
        hz = self._voiced_hz(table)
        hz = hz[(self._speed * hz < self._own_hz[0]) | (self._speed * hz > self._own_hz[1])]
        self._count(hz, len(hz), 1)

    def observe(self, table: np.ndarray) -> None:
        """Take the step's frames (T, columns), before the rules."""
        if not self._watching:
            return
        hz, controls = self._voiced_hz(table), self._controls
        outside = np.sum((hz < 2**controls.lowest_voiced) | (hz > 2**controls.highest_voiced))
        self._count(hz / self._speed, outside, self._speed)
        if self._outside < max(FEWEST_FRAMES, MUCH * self._counts.sum()):
            return
        self._watching, (low, high) = False, self._advice()
        warnings.warn(
            f"{self._outside / self._counts.sum():.0%} of the voice so far lies outside "
            f"{self.range_hz[0]:.0f} to {self.range_hz[1]:.0f} Hz, and is left unvoiced; "
            f"{self.names[0]}={low:.0f} and {self.names[1]}={high:.0f} would hold it",
            RangeWarning,
            stacklevel=2,
        )

    def _voiced_hz(self, table: np.ndarray) -> np.ndarray:
        frames = Frames.of(table)
        return 2 ** frames.log2_f0[frames.voicing > self._controls.threshold]

    def _count(self, hz: np.ndarray, outside: float, weight: float) -> None:
        self._counts += weight * np.bincount(_semitone(hz), minlength=_SEMITONES)
        self._outside += weight * outside

    def _advice(self) -> tuple[float, float]:
        """Widen the limits to the voice, and then give up of them what the model cannot span."""
        shares = self._counts.cumsum() / self._counts.sum()
        least, most = 2 ** (np.searchsorted(shares, (0.005, 0.995)) / 12)
        low, high = min(least * 0.8, self.range_hz[0]), max(most * 1.19, self.range_hz[1])
        lowest, highest = self._own_hz
        # The model is best at its own speed. At another, some formants pass for notes.
        if self._counts[_semitone(lowest) : _semitone(highest)].sum() > 0.9 * self._counts.sum():
            return max(low, lowest), min(high, highest)
        span = USABLE_SPAN * highest / lowest
        if least < self.range_hz[0]:
            return low, min(high, low * span)
        return max(low, high / span), high


def _semitone(hz: np.ndarray | float) -> np.ndarray:
    return (12 * np.log2(hz)).astype(int).clip(0, _SEMITONES - 1)
