"""What every decoder offers."""

from collections.abc import Iterable, Iterator

import numpy as np

MOST_VALUES_A_READ = 2**22


class Decoder:
    """Gives a recording's samples in order, from float32 ``pieces`` (frames, channels) of any size.

    Attributes:
        frames: The samples in each channel, if a header states them. It may be wrong.
        depth: libsndfile's name for samples as fine as the file's; None if its codec is lossy.
        notes: What a user should be warned of, complete once all is read.
    """

    def __init__(
        self,
        pieces: Iterable[np.ndarray],
        fs: int,
        channels: int,
        frames: int | None = None,
        depth: str | None = None,
        notes: list[str] | None = None,
    ) -> None:
        self.fs, self.channels, self.frames, self.depth = fs, channels, frames, depth
        self.notes = [] if notes is None else notes
        self._pieces, self._left = iter(pieces), np.zeros((0, channels), np.float32)

    def read(self, count: int) -> np.ndarray:
        """Return ``count`` frames, or fewer at the end."""
        parts = []
        while True:
            parts.append(self._left[:count])
            self._left, count = self._left[count:], count - len(parts[-1])
            if not count or (piece := next(self._pieces, None)) is None:
                return np.concatenate(parts)
            self._left = piece

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield all that is left."""
        while len(block := self.read(MOST_VALUES_A_READ // self.channels)):
            yield block
