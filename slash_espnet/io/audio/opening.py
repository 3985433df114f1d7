"""Choosing the decoder that gives all of a file's audio, at the times that a player shows.

A segment has the samples that one pass through the whole file gives there.
"""

import os
import tempfile
from contextlib import ExitStack
from functools import lru_cache
from itertools import chain

import numpy as np

from slash_espnet.io.audio.decoded import Decoded
from slash_espnet.io.audio.encoded_bytes import ByteView, open_bytes
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.audio.sndfile import UNCODED, is_for_sndfile, open_sndfile
from slash_espnet.io.audio.stated_length import Part, true_parts
from slash_espnet.support.checks import require

# As in Kaldi, a segment that overshoots its recording by up to this much is cut at the end.
SEGMENT_SLACK_SECONDS = 0.5
# Decoded recordings wait in temporary files for their other segments. The last always stays.
MOST_KEPT, MOST_KEPT_BYTES = 64, 2**31

# A whole recording, and what tells it from a later file of the same name.
Version = tuple[Recording, object]
# Each one's samples in one piece, the newest last; and why others could not be decoded.
kept: dict[Version, Decoded] = {}
failed: dict[Version, str] = {}


def open_whole(recording: Recording, stack: ExitStack) -> Decoded:
    """Open all the files that lie end to end in a recording; most often one."""
    view = open_bytes(recording, stack)
    first, *others = files = [_open(x, view, stack, recording.track) for x in true_parts(view)]
    forms = list(dict.fromkeys(f"{x.fs} Hz in {x.channels} channel(s)" for x in files))
    require(len(forms) == 1, f"it joins files that differ: {', and then '.join(forms[:2])}")
    first.notes.extend(note for x in others for note in x.notes)
    pieces = chain.from_iterable(x.pieces for x in files)
    return first._replace(pieces=pieces, frames=sum(x.frames for x in files))


def _open(part: Part, view: ByteView, stack: ExitStack, track: int | None) -> Decoded:
    if is_for_sndfile(view := part.of(view)):
        require(not track, f"it has one audio track, counted from 0, so none is {track}")
        audio = open_sndfile(view, stack).decoded()
    else:
        from slash_espnet.io.audio.coded import open_coded  # PyAV is slow to import

        audio = open_coded(view, track)
    audio.notes.extend(part.notes)
    return audio


def open_segment(segment: Recording, stack: ExitStack) -> Decoded:
    """Seek in uncoded audio and in a sound FLAC. All else is decoded whole, once."""
    whole = segment.whole
    status = None if whole.is_command or whole.file else os.stat(whole.location)
    version = whole, (status.st_ino, status.st_size, status.st_mtime_ns) if status else os.getcwd()
    if not (whole.is_command or whole.track) and (part := _seekable(version)):
        file = open_sndfile(part.of(open_bytes(whole, stack)), stack)
        audio = file.decoded(_span(segment, file.samplerate, file.frames))
        return audio._replace(notes=audio.notes + part.notes)
    audio = _stored(version)
    span, (samples,) = _span(segment, audio.fs, audio.frames), audio.pieces
    return audio._replace(pieces=[samples[span.start : span.stop]], frames=len(span))


def _span(segment: Recording, fs: int, frames: int) -> range:
    first = round(segment.start * fs)
    last = frames if segment.end is None else round(segment.end * fs)
    name, end = f"the segment at {segment.start:g} s", f"the end, {frames / fs:g} s"
    require(first < max(1, frames), f"{name} starts after {end}")
    require(last <= frames + SEGMENT_SLACK_SECONDS * fs, f"{name} runs past {end}")
    require(first < min(last, frames), f"{name} holds no samples")
    return range(first, min(last, frames))


@lru_cache(maxsize=2**16)
def _seekable(version: Version) -> Part | None:
    if not os.path.isfile(version[0].location):
        return None
    with ExitStack() as stack:
        part, *others = true_parts(view := open_bytes(version[0], stack))
        plain = not others and is_for_sndfile(view := part.of(view))
        return part if plain and open_sndfile(view, stack).subtype.startswith(UNCODED) else None


def _stored(version: Version) -> Decoded:
    require(version not in failed, failed.get(version, ""))
    try:
        kept[version] = audio = kept.pop(version, None) or _store(version[0])
    except ValueError as error:
        failed[version] = str(error)
        raise
    while len(kept) > MOST_KEPT or (
        len(kept) > 1 and sum(4 * x.frames * x.channels for x in [*kept.values()]) > MOST_KEPT_BYTES
    ):
        del kept[next(iter(kept))]
    return audio


def _store(recording: Recording) -> Decoded:
    """The map outlives the file's handle, and forked workers can share it."""
    with ExitStack() as stack, tempfile.TemporaryFile() as file:
        audio = open_whole(recording, stack)
        file.writelines(block.tobytes() for block in audio.blocks())
        require(file.tell() > 0, "it holds no samples")
        file.flush()
        samples = np.memmap(file, np.float32, "r").reshape(-1, audio.channels)
        return audio._replace(pieces=[samples], frames=len(samples))
