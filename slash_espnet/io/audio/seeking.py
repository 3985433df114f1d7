"""Starting in the middle of a recording, with the samples that one pass gives there."""

import os
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slash_espnet.io.audio.audio_bytes import open_bytes
from slash_espnet.io.audio.audio_decoder import Decoder
from slash_espnet.io.audio.one_pass import OnePass
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.audio.sndfile import SndfileDecoder, Unreadable
from slash_espnet.io.audio.stated_length import with_true_size
from slash_espnet.support.checks import require

# Decoded recordings wait in temporary files for their other segments. The last always stays.
MOST_KEPT = 64
MOST_KEPT_BYTES = 2**31


class _Version(NamedTuple):
    """A whole recording, and what tells it from a later file of the same name."""

    recording: Recording
    stamp: object


class _Decoded(NamedTuple):
    samples: np.ndarray
    fs: int
    notes: list[str]


class _Replay(Decoder):
    def __init__(self, decoded: _Decoded) -> None:
        self._left, self.fs, self.notes = decoded
        self.frames, self.channels = self._left.shape

    def seek(self, frame: int) -> None:
        self._left = self._left[frame:]

    def read(self, count: int) -> np.ndarray:
        block, self._left = self._left[:count], self._left[count:]
        return np.array(block)


_kept: dict[_Version, _Decoded] = {}


def open_segment(segment: Recording, stack: ExitStack) -> Decoder:
    """Return a decoder at the segment's start.

    Only uncoded audio and a sound FLAC are sought in. All else is decoded whole, once.
    """
    version = _version(replace(segment, start=0.0, end=None, channel=None))
    decoder = _seekable(version, stack) or _Replay(_decoded(version))
    first, frames = round(segment.start * decoder.fs), decoder.frames or 0
    if first:
        require(first < frames, f"the segment starts after the end, {frames / decoder.fs:g} s")
        decoder.seek(first)
    return decoder


def _version(recording: Recording) -> _Version:
    if recording.is_command or recording.file is not None:
        return _Version(recording, os.getcwd())
    status = os.stat(recording.location)
    return _Version(recording, (status.st_ino, status.st_size, status.st_mtime_ns))


def _seekable(version: _Version, stack: ExitStack) -> SndfileDecoder | None:
    recording = version.recording
    if version in _kept or recording.is_command or not os.path.isfile(recording.location):
        return None
    view, notes = with_true_size(open_bytes(recording, stack))
    try:
        decoder = SndfileDecoder(view, stack)
        if decoder.is_flac and _has_true_length(version):
            decoder = SndfileDecoder(view, stack, trusted=True)
    except Unreadable:
        return None
    decoder.notes = notes
    return decoder if decoder.seeks_exactly else None


@lru_cache(maxsize=2**16)
def _has_true_length(version: _Version) -> bool:
    with ExitStack() as stack:
        decoder = SndfileDecoder(open_bytes(version.recording, stack), stack)
        return sum(map(len, decoder.blocks())) == decoder.frames


def _decoded(version: _Version) -> _Decoded:
    decoded = _kept.pop(version, None) or _decode(version.recording)
    while _kept and (
        len(_kept) >= MOST_KEPT
        or sum(x.samples.nbytes for x in (decoded, *_kept.values())) > MOST_KEPT_BYTES
    ):
        del _kept[next(iter(_kept))]
    _kept[version] = decoded
    return decoded


def _decode(recording: Recording) -> _Decoded:
    """The map outlives the file's handle, and threads and forked workers can share it."""
    with ExitStack() as stack, tempfile.TemporaryFile() as file:
        decoder = OnePass(open_bytes(recording, stack), stack)
        for block in decoder.blocks():
            file.write(block.tobytes())
        require(file.tell() > 0, "it holds no samples")
        file.flush()
        samples = np.memmap(file, np.float32, "r").reshape(-1, decoder.channels)
        return _Decoded(samples, decoder.fs, decoder.notes)
