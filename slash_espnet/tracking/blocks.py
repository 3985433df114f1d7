"""Cutting 24 kHz audio, as it arrives, into the blocks that a step takes."""

from typing import Any

import numpy as np

from slash_espnet.tracking.engine import Engine

# A file's frames hear both ways, so its blocks overlap by as far as they hear.
BLOCK_FRAMES, MARGIN_FRAMES = 3000, 450


class Stepper:
    """Runs an engine's step over one file, or over one ``live`` stream."""

    def __init__(self, engine: Engine, live: bool) -> None:
        self._engine = engine
        self._geometry = model = engine.geometry
        self._block, self._margin = BLOCK_FRAMES, MARGIN_FRAMES
        if live:
            strides = max(1, engine.block_frames // model.stride)
            self._block, self._margin = strides * model.stride, 0
        self._state: Any = None
        self._audio = np.zeros(model.before, np.float32)
        self._origin = 0  # the frame centred `before` samples into `audio`
        self._done = 0

    def push(self, audio: np.ndarray, last: bool = False) -> np.ndarray:
        """Take the next samples, and return the table of the frames that are now complete."""
        model, block, margin = self._geometry, self._block, self._margin
        self._audio = np.concatenate([self._audio, audio])
        available = self._origin + (len(self._audio) - model.samples(1)) // model.hop_length + 1
        available -= available % model.stride
        tables = []
        while self._done < available:
            if margin and not last and self._done + block + margin > available:
                break
            # A short rest is not worth a call of its own.
            longest = block + (margin or block // 2)
            end = available if available - self._done < longest else self._done + block
            first = max(0, self._done - margin)
            table = self._step(first, min(available, end + margin))
            tables.append(table[max(self._done, model.delay) - first : end - first])
            self._done = end
        origin = max(0, self._done - margin)
        self._audio = self._audio[(origin - self._origin) * model.hop_length :]
        self._origin = origin
        if len(tables) == 1:
            return tables[0]
        return np.concatenate([np.zeros((0, model.columns), np.float32), *tables])

    def _step(self, first: int, end: int) -> np.ndarray:
        start = (first - self._origin) * self._geometry.hop_length
        block = self._audio[start : start + self._geometry.samples(end - first)]
        if self._margin:
            return self._engine.analyse(block)
        table, self._state = self._engine.step(block, self._state)
        return table
