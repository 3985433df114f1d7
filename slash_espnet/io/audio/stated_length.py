"""Keeping the length in a header from hiding audio.

Decoders stop where a header says. But a writer that died, or that wrote to a pipe, has left a
false length there, and another file may have been joined to the end.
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
# How far the next file's header is looked for.
MOST_SEARCHED_BYTES = 2**26


class _Layout(NamedTuple):
    """How a container is cut into chunks, each a name, a size and a body."""

    first_chunk: int
    size_format: str
    alignment: int = 2
    audio_name: bytes = b"data"
    bytes_before_samples: int = 0
    name_bytes: int = 4
    size_counts_head: bool = False


# By the pattern with which a file opens.
_LAYOUTS = {
    b"RIFF....WAVE": _Layout(12, "<I"),
    b"RIFX....WAVE": _Layout(12, ">I"),
    b"(?:RF|BW)64....WAVE": _Layout(12, "<I"),
    b"riff\\.\x91\xcf\x11": _Layout(40, "<Q", 8, name_bytes=16, size_counts_head=True),
    b"FORM....AIF[FC]": _Layout(12, ">I", 2, b"SSND", 8),
    b"caff\0\1\0\0": _Layout(8, ">Q", 1, b"data", 4),
    b"\\.snd\0\0": _Layout(0, ">I"),
    b"dns\\...\0\0": _Layout(0, "<I"),
}


class Part(NamedTuple):
    """One of the files that lie end to end: its bytes, its header if mended, and any warning."""

    start: int
    end: int
    head: bytes
    notes: list[str]

    def of(self, view: ByteView) -> ByteView:
        return view.part(self.start, self.end, self.head)


def true_parts(view: ByteView) -> Iterator[Part]:
    """Find each WAV, W64, AIFF, CAF or AU, and the size of its audio. Other audio is one part."""
    start = 0
    while start < view.size:
        first, taken = _first(view.part(start, view.size))
        yield first._replace(start=start, end=start + first.end)
        start += taken


def _first(view: ByteView) -> tuple[Part, int]:
    """Return the first file, and where the next begins."""
    opening = next((x for x in _LAYOUTS if re.match(x, view.at(0, 12), re.DOTALL)), None)
    if opening is None or not (found := _audio(view, layout := _LAYOUTS[opening])):
        tagged = view.at(0, 4) == b"fLaC" and view.at(view.size - 128, 3) == b"TAG"
        return Part(0, view.size - 128 * tagged, b"", []), view.size
    start, size, field, form = found
    if start + size <= view.size and _ends_at(view, layout, start + size):
        end = view.find(b"|".join(_LAYOUTS), start + size, MOST_SEARCHED_BYTES)
        # In a W64, libsndfile would take what follows the audio for more of it.
        return Part(0, start + size if layout.size_counts_head else end, b"", []), end
    end = view.find(opening, start, MOST_SEARCHED_BYTES)
    stated, held = (x - layout.bytes_before_samples for x in (size, end - start))
    notes = [] if held < stated >= OPEN_ENDED_BYTES else false_length(stated, held, "bytes")
    head, size = bytearray(view.at(0, start)), end - start + 24 * layout.size_counts_head
    if not layout.first_chunk:
        size = 2**32 - 1  # an AU's mark of an unknown length
    elif size >= 256 ** struct.calcsize(form):
        require(layout.audio_name != b"SSND", "it holds more than the 4 GiB that an AIFF can")
        # By these two sizes libsndfile knows a WAV that was never closed, and reads to its end.
        head[4:8], size = struct.pack(form, 8), 0
    struct.pack_into(form, head, field, size)
    return Part(0, end, bytes(head), notes), end


def _audio(view: ByteView, layout: _Layout) -> tuple[int, int, int, str] | None:
    """Return the audio's offset and stated size, and the offset and format of that statement."""
    offset, form = layout.first_chunk, layout.size_format
    if not offset:  # an AU has no chunks
        start, size = struct.unpack(form + "I", view.at(4, 8).ljust(8, b"\0"))
        return (start, size, 8, form) if 24 <= start < view.size else None
    for _ in range(MOST_CHUNKS):
        if not (chunk := _chunk(view, layout, offset)):
            break
        name, start, size = chunk
        if name == layout.audio_name and view.at(12, 4) == b"ds64":
            return start, int.from_bytes(view.at(28, 8), "little"), 28, "<Q"
        if name == layout.audio_name:
            return start, size, start - struct.calcsize(form), form
        offset = start + size + -(start + size) % layout.alignment
    return None


def _chunk(view: ByteView, layout: _Layout, offset: int) -> tuple[bytes, int, int] | None:
    """Return a chunk's name, and the offset and size of its body."""
    head_bytes = layout.name_bytes + struct.calcsize(layout.size_format)
    if len(head := view.at(offset, head_bytes)) < head_bytes:
        return None
    size = struct.unpack_from(layout.size_format, head, layout.name_bytes)[0]
    return head[:4], offset + head_bytes, max(0, size - head_bytes * layout.size_counts_head)


def _ends_at(view: ByteView, layout: _Layout, end: int) -> bool:
    """Tell whether padding, a chunk, a tag or another file follows, and not more audio."""
    left = view.size - end
    if left < 16 or (left <= MOST_PADDING_BYTES and not any(view.at(end, left))):
        return True
    known = b"|".join([*_LAYOUTS, rb"LIST|ID3[\2-\4]|TAG"])
    # Not every writer pads a chunk of odd size.
    for offset in (end + -end % layout.alignment, end):
        name, start, size = _chunk(view, layout, offset) or (b"", 0, 0)
        fits = re.fullmatch(rb"[ -~]{4}", name) and start + size <= view.size
        if fits or re.match(known, view.at(offset, 12), re.DOTALL):
            return True
    return False


def false_length(stated: float, held: float, unit: str = "s", slack: float = 0.0) -> list[str]:
    """Return a warning if a header states another length than its file holds."""
    if stated <= 0 or abs(stated - held) <= slack:
        return []
    verdict = "it was cut off" if held < stated else "all are read"
    return [f"its header states {stated:.9g} {unit}, but it holds {held:.9g} {unit}; {verdict}"]
