"""Choosing the decoder that gives all of a file's audio, at the times that a player shows.

A segment has the samples that one pass through the whole file gives there.
"""

import os
import tempfile
from contextlib import ExitStack
from functools import lru_cache
from itertools import chain

import numpy as np

from slash_espnet.io.audio.audio_decoder import Decoder
from slash_espnet.io.audio.encoded_bytes import ByteView, open_bytes
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.audio.sndfile import SndfileDecoder, is_for_sndfile
from slash_espnet.io.audio.stated_length import Part, true_parts
from slash_espnet.support.checks import require

# Decoded recordings wait in temporary files for their other segments. The last always stays.
MOST_KEPT = 64
MOST_KEPT_BYTES = 2**31

# A whole recording, and what tells it from a later file of the same name.
Version = tuple[Recording, object]
# Its samples, rate and notes.
Decoded = tuple[np.ndarray, int, list[str]]

_kept: dict[Version, Decoded] = {}
_failed: dict[Version, str] = {}


def open_whole(recording: Recording, stack: ExitStack) -> Decoder:
    """Return a decoder of all the files that lie end to end in a recording; most often one."""
    view = open_bytes(recording, stack)
    first, *others = decoders = [_open(x, view, stack, recording.track) for x in true_parts(view)]
    if not others:
        return first
    forms = list(dict.fromkeys(f"{x.fs} Hz in {x.channels} channel(s)" for x in decoders))
    require(len(forms) == 1, f"it joins files that differ: {', and then '.join(forms[:2])}")
    return Decoder(
        chain.from_iterable(x.blocks() for x in decoders),
        first.fs,
        first.channels,
        sum(x.frames or 0 for x in decoders),
        first.depth,
        [note for x in decoders for note in x.notes],
    )


def _open(part: Part, view: ByteView, stack: ExitStack, track: int | None) -> Decoder:
    decoder: Decoder
    if is_for_sndfile(view := part.of(view)):
        require(not track, f"it has one audio track, counted from 0, so none is {track}")
        decoder = SndfileDecoder(view, stack)
    else:
        from slash_espnet.io.audio.coded import CodedDecoder  # PyAV is slow to import

        decoder = CodedDecoder(view, stack, track)
    decoder.notes += part.notes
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
    if not (whole.is_command or whole.track) and (part := _seekable(version)):
        decoder = SndfileDecoder(part.of(open_bytes(whole, stack)), stack)
        decoder.notes += part.notes
        if first := _first_frame(segment, decoder.fs, decoder.frames or 0):
            decoder.seek(first)
        return decoder
    samples, fs, notes = _decoded(version)
    rest = samples[_first_frame(segment, fs, len(samples)) :]
    return Decoder([rest], fs, samples.shape[1], len(samples), notes=notes)


def _first_frame(segment: Recording, fs: int, frames: int) -> int:
    first, late = round(segment.start * fs), f"a segment at {segment.start:g} s starts after"
    require(first < max(1, frames), f"{late} the end, {frames / fs:g} s")
    return first


@lru_cache(maxsize=2**16)
def _seekable(version: Version) -> Part | None:
    if not os.path.isfile(version[0].location):
        return None
    with ExitStack() as stack:
        part, *others = true_parts(view := open_bytes(version[0], stack))
        plain = not others and is_for_sndfile(view := part.of(view))
        return part if plain and SndfileDecoder(view, stack).seeks_exactly else None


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
