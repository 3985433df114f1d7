"""Opening and decoding the next recordings in a thread, while the present one is analysed."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue

from slash_espnet.io.audio.reader import AudioReader, open_audio
from slash_espnet.io.audio.recording import Recording


class Opening:
    """A recording with its first blocks decoded. Any error waits for `claim`."""

    def __init__(self, recording: Recording, channel: int | None) -> None:
        self._stack = ExitStack()
        self._result: AudioReader | Exception
        try:
            with ExitStack() as stack:
                self._result = stack.enter_context(open_audio(recording, channel))
                self._result.preload()
                self._stack = stack.pop_all()
        except Exception as error:
            self._result = error

    def peek(self) -> AudioReader | None:
        """Return the reader, or None if it failed."""
        return None if isinstance(self._result, Exception) else self._result

    @contextmanager
    def claim(self) -> Iterator[AudioReader]:
        """Do as `open_audio` does."""
        if isinstance(self._result, Exception):
            raise self._result
        with self._stack:
            yield self._result


def read_ahead(
    recordings: Iterable[Recording], channel: int | None, depth: int
) -> Iterator[Opening]:
    """Yield each recording in order, with the first blocks of ``depth`` more under way."""
    opened: SimpleQueue[Opening | None] = SimpleQueue()
    room, left = threading.Semaphore(depth), threading.Event()

    def read() -> None:
        for recording in recordings:
            room.acquire()
            if left.is_set():
                break
            opened.put(Opening(recording, channel))
        opened.put(None)

    # As a daemon, it does not keep the process waiting for a slow command after Ctrl-C.
    threading.Thread(target=read, daemon=True).start()
    try:
        for opening in iter(opened.get, None):
            room.release()
            yield opening
    finally:
        left.set()
        room.release()
