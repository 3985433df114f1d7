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
from slash_espnet.io.audio.encoded_bytes import ByteView
from slash_espnet.support.checks import require

# A playlist can name other files, but no address on a network.
FFMPEG = ("ffmpeg", "-nostdin", "-nostats", "-v", "level+verbose")
LOCAL_ONLY = ("-protocol_whitelist", "file,pipe")
AU_HEADER = struct.Struct(">4xI8xII")
# Time stamps are rounded, and codecs have a delay, so smaller differences mean nothing.
SMALLEST_GAP_SECONDS, SMALLEST_LEAD_SECONDS, LONGEST_GAP_SECONDS = 0.015, 0.03, 3600
FOLLOW_THE_CLOCK = (
    # Log the time of the first frame.
    "ametadata=add:key=first:value=1:enable='eq(n,0)',ametadata=print:key=first,"
    # Where the clock starts again, as in joined files, go on from the last frame's end.
    f"asettb=1/sr,asetpts='if(between(PTS+ld(0)-ld(1),-SR/10,SR*{LONGEST_GAP_SECONDS}),0,"
    "st(0,ld(1)-PTS));st(1,PTS+ld(0)+NB_SAMPLES)-NB_SAMPLES',"
    # Fill each gap with silence.
    f"aresample=async=1:min_hard_comp={SMALLEST_GAP_SECONDS}"
)


def has_ffmpeg() -> bool:
    """Tell whether the program is installed."""
    return shutil.which("ffmpeg") is not None


class FfmpegDecoder(Decoder):
    """One sequential decode, read from a pipe as it is made.

    Args:
        track: Counted from 0; by default, the one that ffmpeg chooses.
        fs: A rate to resample to.
        by_clock: False gives the samples one after another, whatever their time stamps.
    """

    def __init__(
        self,
        view: ByteView,
        stack: ExitStack,
        track: int | None = None,
        fs: int | None = None,
        by_clock: bool = True,
    ) -> None:
        path = os.path.abspath(view.path or _on_disk(view, stack))
        command = [*FFMPEG, *LOCAL_ONLY, "-i", f"file:{path}", "-vn", "-sn", "-dn"]
        command += [] if track is None else ["-map", f"0:a:{track}"]
        command += ["-ar", str(fs)] if fs and not track else []
        # Bare MP3 and AAC have no clock, and ffmpeg's stand-in drifts if the rate changes.
        if by_clock and not view.at(0, 3).startswith((b"\xff", b"ID3")):
            command += ["-af", FOLLOW_THE_CLOCK]
        command += ["-c:a", "pcm_f32be", "-f", "au", "pipe:1"]
        # The log is read while it is written, which must not move the writer's position.
        self._log = stack.enter_context(tempfile.TemporaryFile("a+b"))
        self._process = stack.enter_context(
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._log
            )
        )
        stack.callback(self._process.kill)
        assert self._process.stdout is not None
        self._output, self.frames, self.notes = self._process.stdout, None, []
        header = self._output.read(AU_HEADER.size)
        self._read_streams(track)
        if len(header) < AU_HEADER.size:
            self._check_end()
            raise ValueError("it holds no samples")
        start, self.fs, self.channels = AU_HEADER.unpack(header)
        self._output.read(start - AU_HEADER.size)
        self._silence = round(self._lead_seconds * self.fs)

    def read(self, count: int) -> np.ndarray:
        silence = min(count, self._silence)
        self._silence -= silence
        data = bytes(4 * self.channels * silence)
        data += self._output.read(4 * self.channels * (count - silence))
        if len(data) < 4 * self.channels * count and self._process.returncode is None:
            self._check_end()
        return np.frombuffer(data, ">f4").astype(np.float32).reshape(-1, self.channels)

    def _said(self) -> str:
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def _read_streams(self, track: int | None) -> None:
        """Find in the log which tracks there are, and how long after the video the audio starts."""
        said, self._lead_seconds = self._said(), 0.0
        inputs = re.split(r"Stream mapping:|Output #0", said)[0]
        streams = dict(re.findall(r"(?m)^\[info\] +Stream #0:(\d+)\S*: (\w+)", inputs))
        tracks = [number for number, kind in streams.items() if kind == "Audio"]
        require(bool(tracks or not streams), "it has no audio")
        count = f"it has {len(tracks)} audio tracks, counted from 0"
        require(not streams or (track or 0) < len(tracks), f"{count}, so none is {track}")
        if len(tracks) > 1 and track is None and (taken := re.search(r"#0:(\d+) -> #0:0", said)):
            index = tracks.index(taken[1])
            self.notes.append(f"{count}; track {index} is read, and --audio-track chooses another")
        # In an MPEG transport stream, ffmpeg first moves the audio to 0 s.
        moved = re.search(r"Correcting start time.* by (\d+)", said)
        first = re.search(r"frame:0 +pts:\d+ +pts_time:([\d.]+)", said)
        lead = (float(first[1]) if first else 0) + (int(moved[1]) / 1e6 if moved else 0)
        if len(streams) > 1 and SMALLEST_LEAD_SECONDS < lead < LONGEST_GAP_SECONDS:
            self._lead_seconds = lead

    def _check_end(self) -> None:
        status, errors = self._process.wait(), _errors(self._said())
        cause = errors[-1] if errors else "no cause is given"
        require(not status, f"not readable as audio; ffmpeg ended with status {status}: {cause}")
        if errors:
            self.notes.append(f"some audio may be missing, as ffmpeg says: {cause}")


def encode(wav: bytes, suffix: str, fs: int) -> bytes:
    """Convert a WAV at ``fs`` Hz to the format that ffmpeg knows by ``suffix``."""
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), f"audio{suffix}")

        def write(*options: str) -> None:
            command = [*FFMPEG, *LOCAL_ONLY, "-y", "-f", "wav", "-i", "pipe:0", *options, str(path)]
            done = subprocess.run(command, input=wav, capture_output=True)
            cause = "".join(_errors(done.stderr.decode(errors="replace"))[:1])
            require(not done.returncode, f"ffmpeg cannot write this audio as {suffix}: {cause}")

        write()
        # A format without a header has one rate, which shows only when it is read.
        with path.open("rb") as file, ExitStack() as reading:
            read_at = FfmpegDecoder(ByteView(file, 0, 0, path=str(path)), reading).fs
        if read_at != fs:
            write("-ar", str(read_at))
        return path.read_bytes()


def _on_disk(view: ByteView, stack: ExitStack) -> str:
    """From a pipe, ffmpeg could not go back to the audio of an MP4 whose index comes last."""
    path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "audio")
    with open(path, "wb") as copy:
        for offset in range(0, view.size, 2**20):
            copy.write(view.at(offset, 2**20))
    return path


def _errors(log: str) -> list[str]:
    """Return the errors in a log, without their paths, and without the closing remark."""
    errors = re.findall(r"\[(?:error|fatal)\] +(?:file:.*: )?(.*\S)", log)
    # Time stamps start again in joined files, which is no fault of the audio.
    return [x for x in errors if not re.search("monotonic|Conversion failed", x)]
