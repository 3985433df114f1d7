"""Reading text as editors and spreadsheets save it."""

import math
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from slash_espnet.support import limits
from slash_espnet.support.checks import require

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]
# More than the longest line takes in any encoding.
CHUNK_BYTES = 2**20


def read_text(path: Path, most_bytes: int = limits.LARGEST_TEXT_BYTES) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252."""
    from charset_normalizer import from_bytes  # tracking one file needs none

    # Its ranking is made for prose, and takes a short table for Chinese. So it rules nothing out.
    data = _read_bytes(path, most_bytes)
    found = from_bytes(data, threshold=math.inf, cp_isolation=ENCODINGS, preemptive_behaviour=False)
    readings = [x for match in found for x in (match, *match.submatch) if "\0" not in str(x)]
    require(bool(readings), f"{path}: not a text file in UTF-8, UTF-16 or Windows-1252")
    return str(
        max(readings, key=lambda x: (x.encoding == "utf_8", len(str(x).encode("ascii", "ignore"))))
    )


def is_text(path: Path) -> bool:
    """Tell by its first bytes whether a file is text."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return bool(re.match(rb"\xff\xfe|\xfe\xff|[^\0-\x08]*\Z", file.read(1024)))


def _read_bytes(path: Path, most_bytes: int) -> bytes:
    """Stop as soon as a limit is passed. A pipe or a device has no size to check beforehand."""
    size, data = path.stat().st_size, bytearray()
    with path.open("rb") as file:
        while size <= most_bytes and (chunk := file.read(CHUNK_BYTES)):
            if len(chunk) == CHUNK_BYTES and b"\n" not in chunk and b"\r" not in chunk:
                raise _too_long(path, max(map(data.count, b"\n\r")) + 1)
            data += chunk
            size = len(data)
    require(size <= most_bytes, f"{path}: larger than the limit of {most_bytes} bytes")
    return bytes(data)


def _too_long(path: Path, number: int) -> ValueError:
    return ValueError(f"{path}, line {number}: over {limits.LONGEST_LINE} characters long")


def numbered_lines(path: Path, strip: bool = True) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers from 1."""
    for number, line in enumerate(re.split(r"\r\n?|\n", read_text(path)), start=1):
        if len(line) > limits.LONGEST_LINE:
            raise _too_long(path, number)
        if line.strip():
            yield number, line.strip() if strip else line


def number_in(text: str, place: object) -> float:
    """Read a finite number with a decimal point or comma; ``place`` starts the error message."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{place}: expected a number, not {text[:40]!r}")
    return value


def composed(name: str) -> str:
    """Spell a name in one Unicode form. macOS writes an accent apart from its letter."""
    return unicodedata.normalize("NFC", name)
