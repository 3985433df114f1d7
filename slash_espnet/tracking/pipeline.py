"""The one path of every analysis: audio, step, frames, rules, grid, result."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.resample import Resampler
from slash_espnet.model.frames import at_true_speed
from slash_espnet.results import Pitch, concatenate, fill_gaps
from slash_espnet.tracking.blocks import Stepper
from slash_espnet.tracking.engine import Engine
from slash_espnet.tracking.frame_grid import FrameGrid
from slash_espnet.tracking.range_check import RangeCheck
from slash_espnet.tracking.regrid import Regridder

# A long recording is finished in parts, with margins past which no rule looks.
PART_FRAMES = 30000
MARGIN_SECONDS = 40


class Pipeline:
    """Analyses one recording, or several side by side, block by block.

    Attributes:
        grid: The caller's frames.
        lookahead: Input samples past a frame's centre after which that frame can be given.
    """

    def __init__(
        self, engine: Engine, threshold: float, check: RangeCheck, grid: FrameGrid, items: int = 1
    ) -> None:
        self._engine, self._threshold, self._check, self.grid = engine, threshold, check, grid
        self._rules_state: Any = None
        self._frame_rate = Fraction(SAMPLE_RATE, engine.geometry.hop_length)
        self._resampler = Resampler(heard_fs := grid.fs * engine.speed)
        self._undoing = at_true_speed(float(engine.speed)) if engine.speed != 1 else None
        self._stepper = Stepper(engine, items)
        self._own_speed = (
            (Resampler(grid.fs), Stepper(engine, items)) if check.needs_own_speed else None
        )
        # One network frame more, to interpolate towards.
        ahead = engine.geometry.lookahead + engine.geometry.hop_length
        self.lookahead = math.ceil(ahead * heard_fs / SAMPLE_RATE) + self._resampler.reach + 1

    def push(self, audio: np.ndarray, last: bool = False) -> np.ndarray:
        """Take float32 samples (items, N), zero past an item's end, and return a table of frames.

        With ``last``, nothing follows, and all the remaining frames are given.
        """
        if last:
            silence = np.zeros((len(audio), self.lookahead + self.grid.overhang), np.float32)
            audio = np.concatenate([audio, silence], axis=1)
        if self._own_speed and self._check.needs_own_speed:
            resampler, stepper = self._own_speed
            self._check.observe_own_speed(stepper.push(resampler.push(audio), last))
        return self._stepper.push(self._resampler.push(audio), last)

    def regridder(self) -> Regridder:
        """Return what moves one recording's frames onto the caller's grid."""
        return Regridder(self.grid, self._frame_rate / self._engine.speed, self._threshold)

    def follow(self, table: np.ndarray) -> np.ndarray:
        """Apply the rules to the next frames of a stream."""
        if len(table):
            self._check.observe(table)
            final, self._rules_state = self._engine.follow(table, self._rules_state)
            table[:, :2] = final.T
        return self._true(table)

    def finish(self, table: np.ndarray, samples: int) -> Pitch:
        """Turn all the frames of a recording into its result."""
        self._check.observe(table)
        grid, count = self.regridder(), self.grid.count(samples)
        parts = (self._postprocessed(table, x) for x in range(0, len(table), PART_FRAMES))
        pitch = concatenate([grid.push(part, count) for part in parts])
        if pitch.voiced.any():
            filled = fill_gaps(pitch.times, pitch.f0, pitch.times)
            pitch.continuous_f0 = np.where(pitch.voiced, pitch.f0, filled)
        return pitch

    def _postprocessed(self, table: np.ndarray, start: int) -> np.ndarray:
        margin = math.ceil(MARGIN_SECONDS * self._frame_rate)
        first, part = max(0, start - margin), table[start : start + PART_FRAMES].copy()
        final = self._engine.postprocess(table[first : start + PART_FRAMES + margin])
        part[:, :2] = final[:, start - first :][:, : len(part)].T
        return self._true(part)

    def _true(self, table: np.ndarray) -> np.ndarray:
        return table @ self._undoing[0] + self._undoing[1] if self._undoing else table
