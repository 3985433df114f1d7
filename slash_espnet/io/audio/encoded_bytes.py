"""Getting a recording's encoded bytes: from a file, a pipe, a command or a Kaldi archive."""

import io
import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import IO, Any

from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.checks import require
from slash_espnet.support.messages import last_line

SEARCH_BYTES = 2**20


class ByteView(io.RawIOBase):
    """``size`` bytes of ``file`` from ``start``, with some replaced. The file is never changed.

    Attributes:
        patches: Bytes to show in place of the file's, by their offset in the file.
        suffix: The file's, by which alone a format without a header is known.
    """

    def __init__(
        self,
        file: IO[bytes],
        start: int,
        size: int,
        patches: Mapping[int, bytes] | None = None,
        suffix: str = "",
    ) -> None:
        self._file, self._start, self._position = file, start, 0
        self.size, self.patches, self.suffix = size, patches or {}, suffix
        self._errors: list[OSError] = []
        self.name = ""  # a decoder may go by it

    def part(self, start: int, end: int) -> "ByteView":
        """Return the bytes from ``start`` to ``end``, with a position of their own."""
        part = self.patched({})
        part._start, part.size = self._start + start, max(0, min(end, self.size) - start)
        return part

    def patched(self, patches: Mapping[int, bytes]) -> "ByteView":
        """Return the same stretch with other bytes at these offsets."""
        moved = {self._start + offset: data for offset, data in patches.items()}
        view = ByteView(self._file, self._start, self.size, {**self.patches, **moved}, self.suffix)
        view._errors = self._errors
        return view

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

    def find(self, pattern: bytes, start: int, within: int | None = None) -> int:
        """Return the offset of a short regular expression's next match, or else the size."""
        for offset in range(start, min(self.size, start + (within or self.size)), SEARCH_BYTES):
            if found := re.search(pattern, self.at(offset, SEARCH_BYTES + 16), re.DOTALL):
                return offset + found.start()
        return self.size

    def guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a decoder, in whose callbacks an error or Ctrl-C would pass for the file's end."""
        try:
            if threading.current_thread() is not threading.main_thread():
                return function(*arguments)
            with ThreadPoolExecutor(1) as thread:  # Ctrl-C reaches only the main thread
                return thread.submit(function, *arguments).result()
        finally:
            if self._errors:
                raise ValueError(f"it cannot be read: {self._errors[0].strerror}")

    def readable(self) -> bool:
        return True

    seekable = readable

    def readinto(self, buffer: Any) -> int:
        try:
            data = self.at(self._position, len(buffer))
        except OSError as error:
            self._errors.append(error)
            return 0
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position


def open_bytes(recording: Recording, stack: ExitStack) -> ByteView:
    """Return the bytes of the whole recording, which last as long as ``stack``."""
    suffix = ""
    if recording.file is not None:
        file = _copy_of(recording.file, stack)
    elif recording.is_command:
        file = _output_of(recording.location, stack)
    elif (file := stack.enter_context(open(recording.location, "rb"))).seekable():
        suffix = os.path.splitext(recording.location)[1] * (recording.offset is None)
    else:
        file = _copy_of(file, stack)
    view = ByteView(file, 0, file.seek(0, io.SEEK_END), suffix=suffix)
    require(view.size > 0, "it is empty")
    return view if recording.offset is None else _ark_entry(view, recording.offset)


def _copy_of(source: IO[bytes], stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())
    if hasattr(source, "seekable") and source.seekable():
        source.seek(0)
    shutil.copyfileobj(source, copy)
    return copy


def _output_of(command: str, stack: ExitStack) -> IO[bytes]:
    """We store the output ourselves, so that a full disk is not taken for the command's fault."""
    bash = shutil.which("bash")
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            [bash, "-o", "pipefail", "-c", command] if bash else command,
            shell=not bash,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
        ) as process,
    ):
        assert process.stdout is not None
        output, status = _copy_of(process.stdout, stack), process.wait()
        log.seek(0)
        require(not status, f"the command ended with status {status}: {last_line(log.read())}")
    return output


def _ark_entry(ark: ByteView, offset: int) -> ByteView:
    """Kaldi stores a WAV as it is. ESPnet puts ``AUDIO`` and a length before any format.

    kaldiio is not asked, as it would also unpickle an entry.
    """
    head = ark.at(offset, 16)
    if head.startswith(b"RIFF"):
        return ark.part(offset, offset + 8 + int.from_bytes(head[4:8], "little"))
    require(head.startswith(b"AUDIO") and len(head) > 5, "the archive holds no audio there")
    start = offset + 6 + head[5]
    return ark.part(start, start + int.from_bytes(head[6 : 6 + head[5]], "little"))
