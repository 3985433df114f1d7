"""The path of a file or a stream: audio, step, frames, rules, grid, result."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.resample import Resampler
from slash_espnet.model.frames import Frames, true_bands
from slash_espnet.results import Pitch, concatenate, interpolated
from slash_espnet.tracking.blocks import Stepper
from slash_espnet.tracking.engine import Engine
from slash_espnet.tracking.frame_grid import FrameGrid
from slash_espnet.tracking.range_check import RangeCheck
from slash_espnet.tracking.regrid import Regridder

# A long recording is finished in parts, with margins past which no rule looks.
PART_FRAMES = 30000
MARGIN_SECONDS = 40


class Pipeline:
    """Analyses one file, or one ``live`` stream, block by block.

    Attributes:
        grid: The caller's frames.
        lookahead: Input samples past a frame's centre after which that frame can be given.
    """

    def __init__(
        self, engine: Engine, threshold: float, check: RangeCheck, grid: FrameGrid, live: bool
    ) -> None:
        self._engine, self._threshold, self._check, self.grid = engine, threshold, check, grid
        self._rules_state: Any = None
        self._frame_rate = Fraction(SAMPLE_RATE, engine.geometry.hop_length)
        self._resampler = Resampler(heard_fs := grid.fs * engine.speed)
        self._band_map = true_bands(float(engine.speed)) if engine.speed != 1 else None
        self._stepper = Stepper(engine, live)
        self._own_speed = None
        if check.needs_own_speed:
            self._own_speed = Resampler(grid.fs), Stepper(engine, live)
        # One network frame more, to interpolate towards.
        ahead = engine.geometry.lookahead + engine.geometry.hop_length
        self.lookahead = math.ceil(ahead * heard_fs / SAMPLE_RATE) + self._resampler.reach + 1

    def push(self, audio: np.ndarray, last: bool = False) -> np.ndarray:
        """Take float32 samples, and return a table of frames.

        With ``last``, nothing follows, and all the remaining frames are given.
        """
        if last:
            audio = np.pad(audio, (0, self.lookahead + self.grid.overhang))
        if self._own_speed and self._check.needs_own_speed:
            resampler, stepper = self._own_speed
            self._check.observe_own_speed(stepper.push(resampler.push(audio), last))
        return self._stepper.push(self._resampler.push(audio), last)

    def regridder(self) -> Regridder:
        """Return what moves one recording's frames onto the caller's grid."""
        rate, columns = self._frame_rate / self._engine.speed, self._engine.geometry.columns
        return Regridder(self.grid, rate, self._threshold, columns)

    def follow(self, table: np.ndarray) -> np.ndarray:
        """Apply the rules to the next frames of a stream."""
        if len(table):
            self._check.observe(table)
            table, self._rules_state = self._engine.follow(table, self._rules_state)
        return self._true(table)

    def finish(self, table: np.ndarray, samples: int) -> Pitch:
        """Turn all the frames of a recording into its result."""
        self._check.observe(table)
        grid, count = self.regridder(), self.grid.count(samples)
        parts = (self._postprocessed(table, x) for x in range(0, len(table), PART_FRAMES))
        pitch = concatenate([grid.push(part, count) for part in parts])
        if pitch.voiced.any():
            pitch.continuous_f0 = interpolated(pitch.f0, "log")
        return pitch

    def _postprocessed(self, table: np.ndarray, start: int) -> np.ndarray:
        margin = math.ceil(MARGIN_SECONDS * self._frame_rate)
        first = max(0, start - margin)
        final = self._engine.postprocess(table[first : start + PART_FRAMES + margin])
        return self._true(final[start - first :][:PART_FRAMES])

    def _true(self, table: np.ndarray) -> np.ndarray:
        if self._band_map is None:
            return table
        return Frames.of(table).at_true_speed(float(self._engine.speed), self._band_map).table()
