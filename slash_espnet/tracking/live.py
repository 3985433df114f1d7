"""Live tracking."""

from typing import Any

import numpy as np

from slash_espnet.results import Pitch
from slash_espnet.tracking.pipeline import Pipeline
from slash_espnet.tracking.waveform import as_samples


class PitchStream:
    """Tracks audio that arrives in chunks of any size. `Speech2Pitch.stream` makes one.

    Attributes:
        lookahead: A frame is given once this many seconds past its centre have been pushed.
    """

    def __init__(self, pipeline: Pipeline, fs: int) -> None:
        self._pipeline = pipeline
        self._grid = pipeline.regridder()
        self._samples, self._latest = 0, np.zeros(pipeline.lookahead, np.float32)
        self._open = True
        self.lookahead = pipeline.lookahead / fs

    def push(self, chunk: Any) -> Pitch:
        """Take the next mono samples and return the frames that are now final, maybe none."""
        return self._advance(as_samples(chunk), last=False)

    def flush(self) -> Pitch:
        """End the stream and return the remaining frames."""
        return self._advance(np.zeros(0, np.float32), last=True)

    def _advance(self, samples: np.ndarray, last: bool) -> Pitch:
        if not self._open:
            raise ValueError("this stream has been flushed; start another with tracker.stream()")
        self._open = not last
        self._samples += len(samples)
        self._latest = np.concatenate([self._latest, samples])[len(samples) :]
        if last and not np.ptp(self._latest):  # a bare DC offset's fall would pass for a period
            samples = np.resize(self._latest, len(self._latest) + self._pipeline.grid.overhang)
        table = self._pipeline.follow(self._pipeline.push(samples, last))
        return self._grid.push(table, self._pipeline.grid.count(self._samples))
