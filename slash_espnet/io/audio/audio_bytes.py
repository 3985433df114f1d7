"""Getting a recording's encoded bytes: from a file, a pipe, a command or a Kaldi archive."""

import io
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from typing import IO

from slash_espnet.io.audio.byte_view import ByteView
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.checks import require
from slash_espnet.support.messages import last_line


def open_bytes(recording: Recording, stack: ExitStack) -> ByteView:
    """Return the bytes of the whole recording, which last as long as ``stack``."""
    path = None
    if recording.file is not None:
        file = _copy_of(recording.file, stack)
    elif recording.is_command:
        file = _output_of(recording.location, stack)
    elif (file := stack.enter_context(open(recording.location, "rb"))).seekable():
        path = recording.location
    else:
        file = _copy_of(file, stack)
    view = ByteView(file, 0, file.seek(0, io.SEEK_END), path=path)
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
