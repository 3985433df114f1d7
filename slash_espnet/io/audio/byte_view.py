"""A stretch of a file, read as a file of its own."""

import io
from collections.abc import Mapping
from typing import IO, Any


class ByteView(io.RawIOBase):
    """``size`` bytes of ``file`` from ``start``, with some replaced. The file is never changed.

    Attributes:
        patches: Bytes to show in place of the file's, by their offset in the file.
        path: The file's, if another program would find the same audio there.
        claimed: The size that a seek to the end finds. Reading still ends after ``size`` bytes.
        error: What a read raised. libsndfile's callbacks cannot pass it on.
    """

    def __init__(
        self,
        file: IO[bytes],
        start: int,
        size: int,
        patches: Mapping[int, bytes] | None = None,
        path: str | None = None,
    ) -> None:
        self._file, self._start, self._position = file, start, 0
        self.size, self.claimed, self.patches, self.path = size, size, patches or {}, path
        self.error: OSError | None = None

    def part(self, start: int, end: int) -> "ByteView":
        """Return the bytes from ``start`` to ``end``, with a position of their own."""
        size = max(0, min(end, self.size) - start)
        return ByteView(self._file, self._start + start, size, self.patches)

    def patched(self, patches: Mapping[int, bytes]) -> "ByteView":
        """Return the same stretch with other bytes at these offsets."""
        moved = {self._start + offset: data for offset, data in patches.items()}
        return ByteView(self._file, self._start, self.size, {**self.patches, **moved})

    def at(self, offset: int, count: int) -> bytes:
        """Return up to ``count`` bytes, wherever the position is."""
        if not 0 <= offset < self.size:
            return b""
        first = self._start + offset
        self._file.seek(first)
        data = self._file.read(min(count, self.size - offset))
        for place, patch in self.patches.items():
            low, high = max(place - first, 0), min(place - first + len(patch), len(data))
            if low < high:
                data = data[:low] + patch[first + low - place : first + high - place] + data[high:]
        return data

    def readinto(self, buffer: Any) -> int:
        try:
            data = self.at(self._position, len(buffer))
            if self.size < self._position < self.claimed:  # a look for a tag at the claimed end
                data = bytes(len(buffer))
        except OSError as error:
            self.error, data = error, b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.claimed)[whence]
        return self._position

    def tell(self) -> int:
        return self._position
