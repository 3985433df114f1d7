"""Getting a recording's encoded bytes: from a file, a pipe, a command or a Kaldi archive."""

import io
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import IO

from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.checks import require
from slash_espnet.support.messages import last_line

SEARCH_BYTES = 2**20


@dataclass
class ByteView:
    """``size`` bytes of ``file`` from ``start``, as a file for a decoder to read.

    Attributes:
        suffix: The file's, by which alone a format without a header is known.
        head: Bytes to show in place of the first ones. The file is never changed.
        errors: Of the disk, which a decoder would take for the file's end.
    """

    file: IO[bytes]
    start: int
    size: int
    suffix: str = ""
    head: bytes = b""
    errors: list[OSError] = field(default_factory=list)
    position: int = 0
    name: str = ""

    def part(self, start: int, end: int, head: bytes = b"") -> "ByteView":
        """Return the bytes from ``start`` to ``end``, with a position of their own."""
        size = max(0, min(end, self.size) - start)
        return replace(self, start=self.start + start, size=size, head=head, position=0)

    def at(self, offset: int, count: int) -> bytes:
        """Return up to ``count`` bytes, wherever the position is."""
        if not 0 <= offset < self.size:
            return b""
        self.file.seek(self.start + offset)
        data = self.file.read(min(count, self.size - offset))
        return (head := self.head[offset : offset + len(data)]) + data[len(head) :]

    def find(self, pattern: bytes, start: int, within: int | None = None) -> int:
        """Return the offset of a short regular expression's next match, or else the size."""
        for offset in range(start, min(self.size, start + (within or self.size)), SEARCH_BYTES):
            if found := re.search(pattern, self.at(offset, SEARCH_BYTES + 16), re.DOTALL):
                return offset + found.start()
        return self.size

    def read(self, count: int) -> bytes:
        try:
            data = self.at(self.position, count)
        except OSError as error:
            self.errors.append(error)
            return b""
        self.position += len(data)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.position = offset + (0, self.position, self.size)[whence]
        return self.position

    def tell(self) -> int:
        return self.position

    def raise_errors(self) -> None:
        if self.errors:
            raise ValueError(f"it cannot be read: {self.errors[0].strerror}")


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
    view = ByteView(file, 0, file.seek(0, io.SEEK_END), suffix)
    stack.callback(view.raise_errors)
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
