"""Reading text as editors and spreadsheets save it."""

import codecs
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from slash_espnet.support import limits

# More than the longest line takes in any encoding.
CHUNK_BYTES = 2**20


def read_text(path: Path, most_bytes: int = limits.LARGEST_TEXT_BYTES) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252."""
    data = _read_bytes(path, most_bytes)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:64]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise ValueError(f"{path}: not a text file in UTF-8, UTF-16 or Windows-1252")


def is_text(path: Path) -> bool:
    """Tell by its first bytes whether a file is text."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        head = file.read(1024)
    marked = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return marked or not re.search(rb"[\0-\x08]", head)


def _read_bytes(path: Path, most_bytes: int) -> bytearray:
    """Stop as soon as a limit is passed. A pipe or a device has no size to check beforehand."""
    size, data = path.stat().st_size, bytearray()
    with path.open("rb") as file:
        while size <= most_bytes and (chunk := file.read(CHUNK_BYTES)):
            if len(chunk) == CHUNK_BYTES and b"\n" not in chunk and b"\r" not in chunk:
                raise _too_long(path, max(map(data.count, b"\n\r")) + 1)
            data += chunk
            size = len(data)
    if size > most_bytes:
        raise ValueError(f"{path}: larger than the limit of {most_bytes} bytes")
    return data


def _too_long(path: Path, number: int) -> ValueError:
    return ValueError(f"{path}, line {number}: over {limits.LONGEST_LINE} characters long")


def numbered_lines(path: Path, strip: bool = True) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers from 1."""
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > limits.LONGEST_LINE:
            raise _too_long(path, number)
        if line.strip():
            yield number, line.strip() if strip else line


def number_in(text: str, place: str) -> float:
    """Read a finite number with a decimal point or comma; ``place`` starts the error message."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{place}: expected a number, not {text[:40]!r}")
    return value
