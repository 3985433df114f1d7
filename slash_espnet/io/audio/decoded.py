"""What every decoder gives."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

MOST_VALUES_A_READ = 2**22


class Decoded(NamedTuple):
    """Audio that is decoded as it is read.

    Attributes:
        pieces: Its samples in order, as float32 (frames, channels) of any size.
        frames: The samples in each channel that a header states, which may be wrong; else 0.
        depth: libsndfile's name for samples as fine as the file's; None if its codec is lossy.
        notes: What a user should be warned of, complete once all is read.
    """

    pieces: Iterable[np.ndarray]
    fs: int
    channels: int
    frames: int
    depth: str | None
    notes: list[str]

    def blocks(self, seconds: int = 20) -> Iterator[np.ndarray]:
        """Yield the samples in blocks of one size, but for the last."""
        size = min(seconds * self.fs, MOST_VALUES_A_READ // self.channels)
        blocks = _in_blocks(self.pieces, size)
        while (block := shielded(next, blocks, None)) is not None:
            yield block


def _in_blocks(pieces: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    held, room = list[np.ndarray](), size
    for piece in pieces:
        while len(piece) >= room:
            yield np.concatenate([*held, piece[:room]])
            piece, held, room = piece[room:], [], size
        held.append(piece)
        room -= len(piece)
    if room < size:
        yield np.concatenate(held)


def shielded(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a decoder, and put off Ctrl-C: in its callbacks, that would pass for the file's end."""
    handler, pressed = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        return function(*arguments)
    signal.signal(signal.SIGINT, lambda *details: pressed.append(details))
    try:
        return function(*arguments)
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(*pressed[0])
