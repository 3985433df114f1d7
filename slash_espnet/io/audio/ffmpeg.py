"""Decoding and encoding with the ``ffmpeg`` program."""

import os
import re
import shutil
import struct
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from slash_espnet.io.audio.audio_decoder import Decoder
from slash_espnet.io.audio.byte_view import ByteView
from slash_espnet.support.checks import require
from slash_espnet.support.messages import last_line

# A playlist can name other files, but no address on a network.
FFMPEG = ("ffmpeg", "-nostdin", "-v", "error", "-protocol_whitelist", "file,pipe")
AU_HEADER = struct.Struct(">4xI8xII")


def has_ffmpeg() -> bool:
    """Tell whether the program is installed."""
    return shutil.which("ffmpeg") is not None


class FfmpegDecoder(Decoder):
    """One sequential decode, read from a pipe as it is made.

    Args:
        like: A decoder whose rate and channels to match.
    """

    def __init__(self, view: ByteView, stack: ExitStack, like: Decoder | None = None) -> None:
        path = view.path or _on_disk(view, stack)
        command = [*FFMPEG, "-i", f"file:{os.path.abspath(path)}", "-vn", "-sn", "-dn"]
        command += ["-ar", str(like.fs), "-ac", str(like.channels)] if like else []
        command += ["-c:a", "pcm_f32be", "-f", "au", "pipe:1"]
        self._said = stack.enter_context(tempfile.TemporaryFile())
        self._process = stack.enter_context(
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._said
            )
        )
        stack.callback(self._process.kill)
        self.frames, self.notes = None, []
        header = self._take(AU_HEADER.size)
        require(len(header) == AU_HEADER.size, "it holds no samples")
        start, self.fs, self.channels = AU_HEADER.unpack(header)
        self._take(start - AU_HEADER.size)

    def read(self, count: int) -> np.ndarray:
        data = self._take(4 * self.channels * count)
        return np.frombuffer(data, ">f4").astype(np.float32).reshape(-1, self.channels)

    def _take(self, size: int) -> bytes:
        assert self._process.stdout is not None
        data = self._process.stdout.read(size)
        if len(data) < size:
            status = self._process.wait()
            self._said.seek(0)
            said = _plain(self._said.read())
            require(not status, f"not readable as audio; ffmpeg ended with status {status}: {said}")
            self.notes = [f"some audio may be missing, as ffmpeg says: {said}"] if said else []
        return data


def encode(wav: bytes, suffix: str) -> bytes:
    """Convert a WAV to the format that ffmpeg knows by ``suffix``."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"audio{suffix}")
        command = [*FFMPEG, "-f", "wav", "-i", "pipe:0", f"file:{path}"]
        done = subprocess.run(command, input=wav, capture_output=True)
        cause = _plain(done.stderr.partition(b"\n")[0])
        require(not done.returncode, f"ffmpeg cannot write this audio as {suffix}: {cause}")
        return path.read_bytes()


def _on_disk(view: ByteView, stack: ExitStack) -> str:
    """From a pipe, ffmpeg could not go back to the audio of an MP4 whose index comes last."""
    path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "audio")
    with open(path, "wb") as copy:
        for offset in range(0, view.size, 2**20):
            copy.write(view.at(offset, 2**20))
    return path


def _plain(log: bytes) -> str:
    """Return the last message, without the memory address or the path that starts it."""
    # Time stamps start again in joined files, which is no fault of the audio.
    messages = re.sub(rb"(?m)^.*(Last message repeated|monotonic).*", b"", log)
    return re.sub(r"^(\[.*? @ \w+\] |file:.*: )+", "", last_line(messages))
