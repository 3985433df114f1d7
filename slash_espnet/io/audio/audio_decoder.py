"""What every decoder offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

MOST_VALUES_A_READ = 2**22


class Decoder(ABC):
    """Gives a recording's samples in order.

    Attributes:
        frames: The samples in each channel, if a header states them. It may be wrong.
        notes: What a user should be warned of, complete once all is read.
    """

    fs: int
    channels: int
    frames: int | None
    notes: list[str]

    @abstractmethod
    def read(self, count: int) -> np.ndarray:
        """Return up to ``count`` frames as float32 (frames, channels); none only at the end."""

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield all that is left."""
        while len(block := self.read(MOST_VALUES_A_READ // self.channels)):
            yield block


class Replay(Decoder):
    """Gives samples that are already decoded."""

    def __init__(self, samples: np.ndarray, fs: int, notes: list[str]) -> None:
        self._left, self.fs, self.notes = samples, fs, notes
        self.frames, self.channels = samples.shape

    def seek(self, frame: int) -> None:
        self._left = self._left[frame:]

    def read(self, count: int) -> np.ndarray:
        block, self._left = self._left[:count], self._left[count:]
        return np.array(block)
