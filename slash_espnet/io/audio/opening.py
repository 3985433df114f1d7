"""Choosing the decoder that gives all of a file's audio, at the times that a player shows.

A segment has the samples that one pass through the whole file gives there.
"""

import os
import tempfile
from contextlib import ExitStack
from functools import lru_cache

import numpy as np

from slash_espnet.io.audio.audio_decoder import Decoder, Replay
from slash_espnet.io.audio.encoded_bytes import open_bytes
from slash_espnet.io.audio.ffmpeg import FfmpegDecoder, has_ffmpeg
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.audio.sndfile import SndfileDecoder, StopsShort, Unreadable
from slash_espnet.io.audio.stated_length import with_true_size
from slash_espnet.support.checks import require

# Decoded recordings wait in temporary files for their other segments. The last always stays.
MOST_KEPT = 64
MOST_KEPT_BYTES = 2**31

# A whole recording, and what tells it from a later file of the same name.
Version = tuple[Recording, object]
# The arguments of `Replay`.
Decoded = tuple[np.ndarray, int, list[str]]

_kept: dict[Version, Decoded] = {}
_failed: dict[Version, str] = {}


def open_whole(recording: Recording, stack: ExitStack) -> Decoder:
    """Use libsndfile if it reads the file to its end. ffmpeg, slow to start, reads all else."""
    view, notes = with_true_size(open_bytes(recording, stack))
    decoder: Decoder
    trial = None
    try:
        decoder = trial = SndfileDecoder(view, stack)
        if not trial.seeks_exactly:
            # Only decoding shows whether coded audio is sound. A long file is decoded twice.
            head = next(trial.blocks(), np.zeros((0, trial.channels)))
            longer = sum(map(len, trial.blocks()))
            decoder = SndfileDecoder(view, stack) if longer else Replay(head, trial.fs, trial.notes)
        if trial.needs_clock and has_ffmpeg():
            decoder = FfmpegDecoder(view, stack, recording.track, trial.fs)
        else:
            require(not recording.track, "it has one audio track, or choosing needs ffmpeg")
    except Unreadable as error:
        cause = "it cannot be read whole" if trial else "it is not WAV, FLAC, Ogg, MP3 or the like"
        require(has_ffmpeg(), f"{cause} ({error}), so it needs ffmpeg to be installed")
        joined = isinstance(error, StopsShort) and not (trial and trial.needs_clock)
        decoder = FfmpegDecoder(
            view, stack, recording.track, trial.fs if trial else None, not joined
        )
        if trial and not isinstance(error, StopsShort):
            notes = [*notes, f"it is damaged ({error}), so some audio may be missing"]
    decoder.notes += notes
    return decoder


def forget_failures() -> None:
    """Let the recordings that could not be decoded be tried once more."""
    _failed.clear()


def open_segment(segment: Recording, stack: ExitStack) -> Decoder:
    """Return a decoder at the segment's start.

    Only uncoded audio and a sound FLAC are sought in. All else is decoded whole, once.
    """
    whole = segment.whole
    status = None if whole.is_command or whole.file else os.stat(whole.location)
    version = whole, (status.st_ino, status.st_size, status.st_mtime_ns) if status else os.getcwd()
    decoder = _seekable(version, stack) or Replay(*_decoded(version))
    first, frames = round(segment.start * decoder.fs), decoder.frames or 0
    if first:
        seconds = frames / decoder.fs
        require(
            first < frames, f"a segment at {segment.start:g} s starts after the end, {seconds:g} s"
        )
        decoder.seek(first)
    return decoder


def _seekable(version: Version, stack: ExitStack) -> SndfileDecoder | None:
    whole = version[0]
    if version in _kept or whole.is_command or whole.track or not os.path.isfile(whole.location):
        return None
    view, notes = with_true_size(open_bytes(whole, stack))
    try:
        decoder = SndfileDecoder(view, stack)
        if decoder.is_flac and _has_true_length(version):
            decoder = SndfileDecoder(view, stack, trusted=True)
    except Unreadable:
        return None
    decoder.notes = notes
    return decoder if decoder.seeks_exactly else None


@lru_cache(maxsize=2**16)
def _has_true_length(version: Version) -> bool:
    with ExitStack() as stack:
        decoder = SndfileDecoder(open_bytes(version[0], stack), stack)
        return sum(map(len, decoder.blocks())) == decoder.frames


def _decoded(version: Version) -> Decoded:
    require(version not in _failed, _failed.get(version, ""))
    try:
        _kept[version] = decoded = _kept.pop(version, None) or _decode(version[0])
    except ValueError as error:
        _failed[version] = str(error)
        raise
    while len(_kept) > 1 and (
        len(_kept) > MOST_KEPT or sum(x[0].nbytes for x in _kept.values()) > MOST_KEPT_BYTES
    ):
        del _kept[next(iter(_kept))]
    return decoded


def _decode(recording: Recording) -> Decoded:
    """The map outlives the file's handle, and threads and forked workers can share it."""
    with ExitStack() as stack, tempfile.TemporaryFile() as file:
        decoder = open_whole(recording, stack)
        for block in decoder.blocks():
            file.write(block.tobytes())
        require(file.tell() > 0, "it holds no samples")
        file.flush()
        samples = np.memmap(file, np.float32, "r").reshape(-1, decoder.channels)
        return samples, decoder.fs, decoder.notes
