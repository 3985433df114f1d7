"""Opening and decoding the next recordings in a thread, while the present one is analysed."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from slash_espnet.io.audio.reader import AudioReader, open_audio
from slash_espnet.io.audio.recording import Recording


@dataclass
class Opening:
    """A recording that is being opened. Any error waits for `claim`."""

    _future: Future[tuple[ExitStack, AudioReader]]

    def peek(self) -> AudioReader | None:
        """Wait for the reader, or None if it failed."""
        return None if self._future.exception() else self._future.result()[1]

    @contextmanager
    def claim(self) -> Iterator[AudioReader]:
        """Do as `open_audio` does."""
        stack, audio = self._future.result()
        with stack:
            yield audio


def read_ahead(
    recordings: Iterable[Recording], channel: int | None, depth: int
) -> Iterator[Opening]:
    """Yield each recording in order, with the first blocks of ``depth`` more under way."""
    reader = ThreadPoolExecutor(1)
    waiting: deque[Opening] = deque()
    try:
        for recording in recordings:
            waiting.append(Opening(reader.submit(_start, recording, channel)))
            if len(waiting) > depth:
                yield waiting.popleft()
    except BaseException:
        reader.shutdown(wait=False, cancel_futures=True)
        raise
    reader.shutdown(wait=False)
    yield from waiting


def _start(recording: Recording, channel: int | None) -> tuple[ExitStack, AudioReader]:
    with ExitStack() as stack:
        audio = stack.enter_context(open_audio(recording, channel))
        audio.preload()
        return stack.pop_all(), audio
