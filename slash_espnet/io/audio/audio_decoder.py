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
