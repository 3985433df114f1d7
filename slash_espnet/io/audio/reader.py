"""Reading one channel of a recording, or the mix of all, in pieces, and reading ahead."""

import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from queue import SimpleQueue

import numpy as np

from slash_espnet.io.audio.audio_decoder import MOST_VALUES_A_READ, Decoder
from slash_espnet.io.audio.mixdown import DIFFERENT, MOST_DIFFERENCE, Mixdown
from slash_espnet.io.audio.opening import open_segment, open_whole
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support import limits
from slash_espnet.support.atomic import naming_when_full
from slash_espnet.support.checks import require
from slash_espnet.support.messages import is_out_of_memory

# As in Kaldi, a segment that overshoots its recording by up to this much is cut at the end.
SEGMENT_SLACK_SECONDS = 0.5
BLOCK_SECONDS = 20


class AudioReader:
    """One channel, or the mix of all, of an open recording.

    Attributes:
        depth: What `write_audio` takes to keep the file's samples; None if its codec is lossy.
        whole: After `preload`, all the samples if they fit in one block.
        every_channel: If a list is put here, it gets each block (frames, channels) unmixed.
        listener: If one is put here, it gets each of `blocks`.
    """

    def __init__(self, decoder: Decoder, recording: Recording, channel: int | None) -> None:
        self.fs = limits.sampling_rate(decoder.fs)
        self.channels = limits.whole_number(decoder.channels, "channels", 1, limits.MOST_CHANNELS)
        channel = channel if recording.channel is None else recording.channel
        if channel is not None:
            channel = limits.whole_number(channel, "channel", 0, self.channels - 1)
        self.recording, self._decoder, self._channel = recording, decoder, channel
        self.whole: np.ndarray | None = None
        self.every_channel: list[np.ndarray] | None = None
        self.listener: Callable[[np.ndarray], None] = lambda _: None
        self._first = round(recording.start * self.fs)
        self._wanted = (
            np.inf if recording.end is None else round(recording.end * self.fs) - self._first
        )
        self._count, self._mix, self.depth = 0, Mixdown(self.fs, self.channels), decoder.depth
        self._unread = self._decoded()

    @property
    def seconds(self) -> float:
        """The duration that the header and the segment claim, which may be wrong; else 0."""
        return min((self._decoder.frames or 0) - self._first, self._wanted) / self.fs

    @property
    def seconds_read(self) -> float:
        return self._count / self.fs

    @property
    def channel_difference(self) -> float:
        """0 if the channels that were mixed hold one sound; at most 1."""
        return self._mix.difference

    def preload(self) -> None:
        """Decode the first blocks now."""
        head = list(islice(self._unread, 2))
        self.whole = head[0] if len(head) == 1 else None
        self._unread = chain(head, self._unread)

    def blocks(self) -> Generator[np.ndarray, None, None]:
        """Yield float32 blocks until the audio ends, whatever length its header claims."""
        for block in self._unread:
            self.listener(block)
            yield block
        self.check_end()

    def read(self, most_samples: int = limits.MOST_SAMPLES_IN_MEMORY) -> np.ndarray:
        """Return all the samples, or refuse as soon as the header or they show too many."""
        too_long = f"it is over {most_samples / self.fs / 60:.0f} minutes long; use it in parts"
        require(round(self.seconds * self.fs) <= most_samples, too_long)
        blocks = []
        for block in self.blocks():
            require(self._count <= most_samples, too_long)
            blocks.append(block)
        return np.concatenate(blocks)

    def check_end(self) -> None:
        """Raise or warn of what shows only once all is decoded."""
        require(self._count > 0, "it holds no samples")
        if self._count + SEGMENT_SLACK_SECONDS * self.fs < self._wanted < np.inf:
            end = (self._first + self._count) / self.fs
            raise ValueError(f"the segment runs past the end, {end:g} s")
        notes = list(dict.fromkeys(self._decoder.notes))
        for note in notes + [DIFFERENT] * (self.channel_difference > MOST_DIFFERENCE):
            warnings.warn(f"{self.recording}: {note}", stacklevel=2)

    def _decoded(self) -> Iterator[np.ndarray]:
        size = min(BLOCK_SECONDS * self.fs, MOST_VALUES_A_READ // self.channels)
        while (count := int(min(size, self._wanted - self._count))) > 0:
            if not len(block := self._decoder.read(count)):
                return
            require(bool(np.isfinite(block).all()), "it holds samples that are not finite")
            self._count += len(block)
            if self.every_channel is not None:
                self.every_channel.append(block)
            yield self._mono(block)

    def _mono(self, block: np.ndarray) -> np.ndarray:
        if self._channel is not None or self.channels == 1:
            return np.ascontiguousarray(block[:, self._channel or 0])
        return self._mix(block)


@contextmanager
def open_audio(recording: Recording, channel: int | None = None) -> Iterator[AudioReader]:
    """Open audio by its content, not its name. Errors within the block name the recording."""
    at_fault = recording.whole
    try:
        with ExitStack() as stack:
            with naming_when_full(f"the temporary folder {os.environ.get('TMPDIR', '(TMPDIR)')}"):
                decoder = (open_segment if recording.is_segment else open_whole)(recording, stack)
            at_fault = recording
            yield AudioReader(decoder, recording, channel)
    except ValueError as error:
        raise ValueError(f"{at_fault}: {error}") from None
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        raise ValueError(f"{recording}: there is too little memory for it") from None


def read_audio(recording: Recording, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Return all of a recording's mono samples, and its rate."""
    with open_audio(recording, channel) as audio:
        return audio.read(), audio.fs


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
