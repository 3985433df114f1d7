"""Reading Praat's PitchTier and Pitch objects."""

import io
import re
import struct
from collections.abc import Callable
from pathlib import Path

import numpy as np

from slash_espnet.io.tables.contours import Points
from slash_espnet.io.text import number_in, read_text
from slash_espnet.support.checks import require

# Gives an object's next numbers, whose types in a binary file are these codes of `struct`.
Take = Callable[[str], tuple[float, ...]]


def read_praat(path: Path) -> Points | None:
    """Return times, Hz and a PitchTier's time span; or None if the file is not Praat's."""
    if (opened := _open(path)) is None:
        return None
    kind, take, rest = opened
    require(kind in ("PitchTier", "Pitch"), f"{path}: a Praat {kind}, not a PitchTier or a Pitch")
    miscounted = f"{path}: the number of points is not the one that it states"
    try:
        start, end, count = take("ddi")
        if kind == "PitchTier":
            times, f0 = np.array([take("dd") for _ in range(int(count))]).reshape(-1, 2).T
        else:
            step, first, ceiling, _ = take("dddh")
            f0 = np.array([_chosen(take) for _ in range(int(count))])
            times, f0 = first + step * np.arange(len(f0)), np.where(f0 < ceiling, f0, 0)
    except (struct.error, IndexError):
        raise ValueError(miscounted) from None
    require(not rest() and (kind == "PitchTier" or count > 0), miscounted)
    require(bool((np.diff(times) > 0).all()), f"{path}: the times of its points must rise")
    return Points(times, f0, (start, end) if kind == "PitchTier" else None)


def _chosen(take: Take) -> float:
    """Read a frame: its intensity and its candidates, of which the first is the pitch."""
    candidates = [take("dd") for _ in range(int(take("di")[1]))]
    return candidates[0][0]


def _open(path: Path) -> tuple[str, Take, Callable[[], object]] | None:
    """Return the object's class, its numbers, and a function that gives any that are left."""
    with path.open("rb") as file:
        binary = io.BytesIO(file.read()) if file.read(12) == b"ooBinaryFile" else None
    if binary:
        length = int.from_bytes(binary.read(1), "big")
        kind = binary.read(length).decode("latin-1").partition(" ")[0]
        return (
            kind,
            lambda x: struct.unpack(f">{x}", binary.read(struct.calcsize(f">{x}"))),
            binary.read,
        )
    text = read_text(path)
    if not (head := re.match(r'[^\n"]*"ooTextFile[^"]*"[^"]*"(\w+)[^"]*"', text.lstrip())):
        return None
    body = re.sub(r"\[.*?\]|![^\r\n]*", " ", text.lstrip()[head.end() :])
    words = [word for word in body.split() if re.match(r"[-+.\d]", word)][::-1]
    return head[1], lambda x: tuple(number_in(words.pop(), str(path)) for _ in x), lambda: words
