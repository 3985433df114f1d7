"""Reading audio from files and from Kaldi's commands, in pieces."""

import io
import os
import shutil
import struct
import subprocess
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from slash_espnet.support import limits
from slash_espnet.support.atomic import replacing

# Kaldi's lists round their times, so a segment may overshoot its recording by this much.
SEGMENT_SLACK_SECONDS = 0.05
CANCELLED_POWER = 0.05
SHELL = ("bash", "-o", "pipefail", "-c")
BLOCK_SECONDS = 20
MOST_VALUES_A_READ = 2**22
# Opening one of these gives a second, independent position in a file that has no name.
OPEN_FILES = Path("/proc/self/fd")


@dataclass(frozen=True)
class Recording:
    """Where some audio is.

    Attributes:
        location: A path, or a shell command that prints the audio.
        is_command: Which of the two. Only the reader of ``wav.scp`` sets it.
        start: In seconds.
        end: In seconds; None for the end of the file.
    """

    location: str
    is_command: bool = False
    start: float = 0.0
    end: float | None = None

    def __str__(self) -> str:
        whole = self.location + (" |" if self.is_command else "")
        return whole if self.end is None else f"{whole} [{self.start:g} s to {self.end:g} s]"


class AudioReader:
    """One channel, or the mix of all, of an open recording.

    Attributes:
        whole: After `preload`, all the samples if they fit in one block.
    """

    def __init__(
        self, file: soundfile.SoundFile, recording: Recording, channel: int | None
    ) -> None:
        self.fs = limits.sampling_rate(file.samplerate)
        self.channels = limits.whole_number(file.channels, "channels", 1, limits.MOST_CHANNELS)
        if channel is not None:
            channel = limits.whole_number(channel, "channel", 0, file.channels - 1)
        self.recording, self._file, self._channel = recording, file, channel
        self.whole: np.ndarray | None = None
        self._first = round(recording.start * self.fs)
        self._wanted = (
            np.inf if recording.end is None else round(recording.end * self.fs) - self._first
        )
        self._count, self._mixed_power, self._channel_power = 0, 0.0, 0.0
        self._unread = self._decoded()

    @property
    def seconds(self) -> float:
        """The duration that the header or the segment claims, which may be wrong."""
        return (self.recording.end or self._file.frames / self.fs) - self.recording.start

    def preload(self) -> None:
        """Decode the first blocks now."""
        head = list(islice(self._unread, 2))
        self.whole = head[0] if len(head) == 1 else None
        self._unread = chain(head, self._unread)

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield float32 blocks until the audio ends, whatever length its header claims."""
        yield from self._unread
        self.check_end()

    def read(self, most_samples: int = limits.MOST_SAMPLES_IN_MEMORY) -> np.ndarray:
        """Return all the samples, or refuse as soon as there are too many."""
        blocks = []
        for block in self.blocks():
            if self._count > most_samples:
                minutes = most_samples / self.fs / 60
                raise ValueError(f"it is over {minutes:.0f} minutes long; use it in parts")
            blocks.append(block)
        return np.concatenate(blocks)

    def check_end(self) -> None:
        """Raise or warn of what shows only once all is decoded."""
        if not self._count:
            raise ValueError("it holds no samples")
        if self._count + SEGMENT_SLACK_SECONDS * self.fs < self._wanted < np.inf:
            end = (self._first + self._count) / self.fs
            raise ValueError(f"the segment runs past the end, {end:g} s")
        if self._mixed_power < CANCELLED_POWER * self._channel_power:
            message = f"{self.recording}: the channels cancel when mixed; choose one channel"
            warnings.warn(message, stacklevel=2)

    def _decoded(self) -> Iterator[np.ndarray]:
        file = self._file
        if self._first:
            if self._first >= file.frames:
                raise ValueError(f"the segment starts after the end, {file.frames / self.fs:g} s")
            file.seek(self._first)
        size = min(BLOCK_SECONDS * self.fs, MOST_VALUES_A_READ // self.channels)
        while len(block := _read_frames(file, int(min(size, self._wanted - self._count)))):
            self._count += len(block)
            if self._channel is not None or self.channels == 1:
                yield np.ascontiguousarray(block[:, self._channel or 0])
                continue
            mono = block @ np.full(self.channels, 1 / self.channels, np.float32)
            self._mixed_power += float(np.square(mono).sum())
            self._channel_power += float(np.square(block).sum()) / self.channels**2
            yield mono


@contextmanager
def open_audio(recording: Recording, channel: int | None = None) -> Iterator[AudioReader]:
    """Open audio by its content, not its name. Errors within the block name the recording."""
    try:
        with ExitStack() as stack:
            yield AudioReader(_open(recording, stack), recording, channel)
    except soundfile.LibsndfileError as error:
        raise ValueError(f"{recording}: the audio is damaged: {error.error_string}") from None
    except ValueError as error:
        raise ValueError(f"{recording}: {error}") from None


def read_audio(recording: Recording, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Return all of a recording's mono samples, and its rate."""
    with open_audio(recording, channel) as audio:
        return audio.read(), audio.fs


def write_audio(path: Path, samples: np.ndarray, fs: int) -> None:
    """Write 16-bit mono audio, scaled down if it would clip: FLAC by that suffix, else WAV."""
    encoded = io.BytesIO()
    kind = "FLAC" if path.suffix.lower() == ".flac" else "WAV"
    soundfile.write(encoded, samples / max(1.0, np.abs(samples).max()), fs, "PCM_16", format=kind)
    with replacing(path) as temporary:
        temporary.write_bytes(encoded.getbuffer())


def _read_frames(file: soundfile.SoundFile, count: int) -> np.ndarray:
    if file.subtype == "PCM_16":  # the same values, without libsndfile's slower conversion
        return file.read(count, "int16", always_2d=True) * np.float32(2**-15)
    block = file.read(count, "float32", always_2d=True)
    if not np.isfinite(block).all():
        raise ValueError("it holds samples that are not finite")
    return block


def _open(recording: Recording, stack: ExitStack) -> soundfile.SoundFile:
    source: IO[bytes]
    is_segment = recording.start or recording.end is not None
    if recording.is_command and is_segment and OPEN_FILES.is_dir():
        output = _shared_output(recording.location)
        source = stack.enter_context(open(OPEN_FILES / str(output.fileno()), "rb", buffering=0))
    elif recording.is_command:
        source = _output_of([*SHELL, recording.location], stack)
    else:
        source = stack.enter_context(open(recording.location, "rb", buffering=0))
    if not source.seekable() or _has_unset_length(source):
        source = _spooled(source, stack)
    if not os.fstat(source.fileno()).st_size:
        raise ValueError("it is empty")
    try:
        return stack.enter_context(_decoder(source))
    except soundfile.LibsndfileError as error:
        if recording.is_command or not shutil.which("ffmpeg"):
            hint = "" if recording.is_command else "; M4A and video need ffmpeg to be installed"
            cause = error.error_string.rstrip(".")
            raise ValueError(
                f"not readable as WAV, FLAC, Ogg, MP3 or the like ({cause}){hint}"
            ) from None
    path = f"file:{os.path.abspath(recording.location)}"
    ffmpeg = ["ffmpeg", "-v", "error", "-protocol_whitelist", "file", "-i", path, "-vn"]
    decoded = _output_of([*ffmpeg, "-c:a", "pcm_f32be", "-f", "au", "-"], stack)
    return stack.enter_context(_decoder(decoded))


def _decoder(source: IO[bytes]) -> soundfile.SoundFile:
    # libsndfile closes the descriptor when it fails, so it gets one of its own.
    os.lseek(source.fileno(), 0, os.SEEK_SET)
    return soundfile.SoundFile(os.dup(source.fileno()))


@lru_cache(maxsize=4)
def _shared_output(command: str) -> IO[bytes]:
    """Run a recording's command once for its segments. The file goes when the cache drops it."""
    with ExitStack() as stack:
        output = _output_of([*SHELL, command], stack)
        if _has_unset_length(output):
            output = _spooled(output, stack)
        return open(os.dup(output.fileno()), "rb", buffering=0)


def _output_of(command: Sequence[str], stack: ExitStack) -> IO[bytes]:
    output = stack.enter_context(tempfile.TemporaryFile(buffering=0))
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        name = "not readable as audio; ffmpeg" if command[0] == "ffmpeg" else "the command"
        raise ValueError(f"{name} ended with status {done.returncode}: {said[-1] if said else ''}")
    return output


def _unset_length_offset(head: bytes) -> int | None:
    """Find the size field of a WAV file whose writer could not go back to fill it in."""
    offset = 12
    while head[:4] == b"RIFF" and offset + 12 <= len(head):
        name, size = struct.unpack_from("<4sI", head, offset)
        if name == b"data":
            return offset + 4 if size == 0 and head[offset + 8 : offset + 12] != b"LIST" else None
        offset += 8 + size + size % 2
    return None


def _has_unset_length(source: IO[bytes]) -> bool:
    return _unset_length_offset(os.pread(source.fileno(), 4096, 0)) is not None


def _spooled(source: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """Copy to a temporary file, marking an unset length as open-ended."""
    copy = stack.enter_context(tempfile.TemporaryFile())
    if source.seekable():
        source.seek(0)
    shutil.copyfileobj(source, copy)
    copy.flush()
    offset = _unset_length_offset(os.pread(copy.fileno(), 4096, 0))
    if offset is not None:
        for field in (4, offset):
            os.pwrite(copy.fileno(), b"\xff\xff\xff\xff", field)
    return copy
