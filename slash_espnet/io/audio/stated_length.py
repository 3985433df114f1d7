"""Keeping the length in a header from hiding audio.

libsndfile stops where a header says, and so does ffmpeg in a WAV. But a writer that died, or
that wrote to a pipe, has left a false length there.
"""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from slash_espnet.io.audio.encoded_bytes import ByteView
from slash_espnet.support.checks import require

# Writers that cannot know the size put none, or one of several values from here up.
OPEN_ENDED_BYTES = 0x7F000000
MOST_CHUNKS = 1000
MOST_PADDING_BYTES = 2**16
LONGEST_OGG_PAGE = 65307


class _Layout(NamedTuple):
    """How a container is cut into chunks, each a name, a size and a body."""

    first_chunk: int
    size_format: str
    alignment: int = 2
    audio_name: bytes = b"data"
    bytes_before_samples: int = 0
    name_bytes: int = 4
    size_counts_head: bool = False


_LAYOUTS = {
    b"RIFF": _Layout(12, "<I"),
    b"RIFX": _Layout(12, ">I"),
    b"RF64": _Layout(12, "<I"),
    b"BW64": _Layout(12, "<I"),
    b"riff": _Layout(40, "<Q", 8, name_bytes=16, size_counts_head=True),
    b"FORM": _Layout(12, ">I", 2, b"SSND", 8),
    b"caff": _Layout(8, ">Q", 1, b"data", 4),
}


def with_true_size(view: ByteView) -> tuple[ByteView, list[str]]:
    """Correct the size of the audio in a WAV, W64, AIFF, CAF or AU, and say what was amiss."""
    magic = view.at(0, 4)
    if magic in (b".snd", b"dns.") and view.size > 24:
        start, size = struct.unpack(">II" if magic == b".snd" else "<II", view.at(4, 8))
        return view.patched({8: b"\xff" * 4}), _false_size(size, view.size - start)
    if (layout := _LAYOUTS.get(magic)) is None:
        return view, []
    chunks = _chunks(view, layout, layout.first_chunk)
    start, size = next(((x, n) for name, x, n in chunks if name == layout.audio_name), (0, 0))
    if not start:
        return view, []
    form, field = layout.size_format, start - struct.calcsize(layout.size_format)
    if view.at(12, 4) == b"ds64":
        form, field, size = "<Q", 28, int.from_bytes(view.at(28, 8), "little")
    present = view.size - start
    if size <= present and (names := _chunks_after(view, layout, start + size)) is not None:
        joined = ["another file is joined to its end, and is not read"] if magic in names else []
        # In a W64, libsndfile would take what follows the audio for more of it.
        return view.part(0, start + size) if magic == b"riff" else view, joined
    notes = _false_size(size - layout.bytes_before_samples, present - layout.bytes_before_samples)
    present += 24 * layout.size_counts_head
    if present < 256 ** struct.calcsize(form):
        return view.patched({field: struct.pack(form, present)}), notes
    require(magic != b"FORM", "it holds more than the 4 GiB that an AIFF can")
    # By these two sizes libsndfile knows a WAV that was never closed, and reads to its end.
    return view.patched({4: struct.pack(form, 8), field: bytes(4)}), notes


def without_tags(view: ByteView) -> ByteView:
    """Leave out the ID3 and APE tags around an MP3 or a FLAC."""
    start, end = 0, view.size
    if (head := view.at(0, 10)).startswith(b"ID3"):
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(head[:5:-1]))
    elif not head.startswith((b"fLaC", b"\xff")):
        return view
    if view.at(end - 128, 3) == b"TAG":
        end -= 128
    if (footer := view.at(end - 32, 32)).startswith(b"APETAGEX"):
        end -= int.from_bytes(footer[12:16], "little") + 32 * (footer[23] >> 7)
    return view.part(start, end)


def without_flac_length(view: ByteView) -> tuple[ByteView, int | None]:
    """Mark a FLAC's length as unknown, and return the frames that it stated, if any."""
    field = int.from_bytes(view.at(21, 5), "big")
    return view.patched({21: (field >> 36 << 36).to_bytes(5, "big")}), field % 2**36 or None


def mp3_states_length(view: ByteView) -> bool:
    """Without such a first frame, libsndfile only guesses the length from the bit rate."""
    return bool(re.search(b"Xing|Info", view.at(0, 48)))


def nist_frames(view: ByteView) -> int | None:
    """Return the length in a NIST SPHERE header, which libsndfile passes over."""
    found = re.search(rb"sample_count -i (\d+)", view.at(0, 1024))
    return int(found[1]) or None if found else None


def voc_has_blocks(view: ByteView) -> bool:
    """Tell whether more than an end mark follows a VOC's first block."""
    return not is_padding(view, 30 + int.from_bytes(view.at(27, 3), "little"))


def ogg_is_cut_off(view: ByteView) -> bool:
    """Tell whether the last page is incomplete, or not marked as the last."""
    tail = view.at(max(0, view.size - LONGEST_OGG_PAGE), LONGEST_OGG_PAGE)
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    if len(page) < 27 or not page[5] & 4:
        return True
    return len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def ogg_has_tracks(view: ByteView) -> bool:
    """Tell whether the second page opens a stream too."""
    return re.findall(rb"(?s)OggS\0(.)", view.at(0, 1024))[:2] == [b"\2"] * 2


def ogg_goes_on(view: ByteView, offset: int) -> bool:
    """Tell whether a decoder that took ``offset`` bytes has left a stream or whole pages."""
    if b"OggS\0\2" in view.at(max(1, offset - LONGEST_OGG_PAGE), 2 * LONGEST_OGG_PAGE):
        return True
    # A last page that states too early an end stops the decoder in pages that it has taken.
    tail = view.at(max(0, view.size - 2 * LONGEST_OGG_PAGE), 2 * LONGEST_OGG_PAGE)
    ends = [struct.unpack("<q", x)[0] for x in re.findall(rb"(?s)OggS\0.(.{8})", tail)]
    if ends and 0 <= ends[-1] < max(ends):
        return True
    return view.at(offset, 3 * LONGEST_OGG_PAGE).count(b"OggS\0") > ogg_is_cut_off(view)


def mp3_goes_on(view: ByteView, offset: int) -> bool:
    """Tell whether there may be a frame from ``offset`` on."""
    is_long = view.size - offset > MOST_PADDING_BYTES
    return is_long or bool(re.search(rb"\xff[\xe2-\xfd]", view.at(offset, MOST_PADDING_BYTES)))


def is_padding(view: ByteView, offset: int) -> bool:
    """Tell whether the bytes from ``offset`` on are too few, or too empty, to be audio."""
    left = view.size - offset
    return left < 16 or (left <= MOST_PADDING_BYTES and not any(view.at(offset, left)))


def _false_size(stated: int, present: int) -> list[str]:
    if stated <= 0 or stated == present or (present < stated >= OPEN_ENDED_BYTES):
        return []
    verdict = "it was cut off" if present < stated else "all are read"
    return [f"its header states {stated} bytes of audio, but it holds {present}; {verdict}"]


def _chunks(view: ByteView, layout: _Layout, offset: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's name, and the offset and size of its body."""
    head_bytes = layout.name_bytes + struct.calcsize(layout.size_format)
    for _ in range(MOST_CHUNKS):
        if len(head := view.at(offset, head_bytes)) < head_bytes:
            return
        size = struct.unpack_from(layout.size_format, head, layout.name_bytes)[0]
        size = max(0, size - head_bytes * layout.size_counts_head)
        yield head[:4], offset + head_bytes, size
        offset += head_bytes + size
        offset += -offset % layout.alignment


def _chunks_after(view: ByteView, layout: _Layout, end: int) -> list[bytes] | None:
    """Name the chunks that follow the audio's stated end; None if more audio follows."""
    if is_padding(view, end):
        return []
    # Not every writer pads a chunk of odd size.
    for offset in (end + -end % layout.alignment, end):
        if chunks := list(_chunks(view, layout, offset)):
            name, start, size = chunks[0]
            known = name in (view.at(0, 4), b"LIST") or re.match(rb"ID3[\2-\4]|TAG", name)
            if known or (re.fullmatch(rb"[ -~]{4}", name) and start + size <= view.size):
                return [chunk[0] for chunk in chunks]
    return None
