"""Reading Praat's PitchTier, Pitch and TextGrid objects."""

import io
import re
import struct
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from slash_espnet.io.text import number_in, read_text
from slash_espnet.support.checks import require

# Gives an object's next numbers, whose types in a binary file are these codes of `struct`.
Take = Callable[[str], tuple[float, ...]]
Contents = tuple[np.ndarray, np.ndarray, tuple[float, float] | None]


def read_praat(path: Path) -> Contents | None:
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
    return times, f0, (start, end) if kind == "PitchTier" else None


def _chosen(take: Take) -> float:
    """Read a frame: its intensity and its candidates, of which the first is the pitch."""
    candidates = [take("dd") for _ in range(int(take("di")[1]))]
    return candidates[0][0]


def _open(path: Path) -> tuple[str, Take, Callable[[], object]] | None:
    """Return the object's class, its numbers, and a function that gives any that are left."""
    with path.open("rb") as file:
        binary = io.BytesIO(file.read()) if file.read(12) == b"ooBinaryFile" else None
    if binary:
        kind = binary.read(int.from_bytes(binary.read(1))).decode("latin-1").partition(" ")[0]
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


def read_tier(path: Path, *wanted: str) -> tuple[np.ndarray, list[str]]:
    """Return the boundaries from 0 s on, and each interval's label, of the first tier it has."""
    tiers = _interval_tiers(path)
    names = [title for title, _ in tiers]
    for name in wanted:
        named = [x for x in names if x == name] or [x for x in names if x.lower() == name.lower()]
        # In a recording with named speakers, the Montreal Forced Aligner writes "amy - phones".
        if named := named or [x for x in names if x.lower().endswith(f" - {name.lower()}")]:
            break
    require(len(set(named)) == 1, f"{path}: has the tiers {names}; choose one with --tier")
    if len(named) > 1:
        note = f"{path}: has {len(named)} tiers named {named[0]!r}, and the last is read"
        warnings.warn(note, stacklevel=2)
    starts, ends, labels = zip(*dict(tiers)[named[0]], strict=True)
    rising = (np.diff(np.ravel([starts, ends], "F"), prepend=0) >= 0).all() and ends[-1] > 0
    require(bool(rising), f"{path}: the intervals of {named[0]!r} overlap or go backwards")
    seconds, by_start = np.unique([0, *starts, *ends]), dict(zip(starts, labels, strict=True))
    return seconds, [by_start.get(start, "") for start in seconds[:-1]]


def _interval_tiers(path: Path) -> list[tuple[str, list[tuple[float, float, str]]]]:
    from praatio.utilities.textgrid_io import parseTextgridStr

    with path.open("rb") as file:
        form = re.search(rb"^ooBinary|chronological", file.read(80).replace(b"\0", b""))
    if form:
        kind = "binary" if form[0] == b"ooBinary" else "chronological"
        raise ValueError(
            f"{path}: is in Praat's {kind} format; open it in Praat, and choose Save as text file"
        )
    text = "\n".join(read_text(path).splitlines()) + "\n"
    try:
        return [
            (tier["name"], [(float(a), float(b), label) for a, b, label in tier["entries"]])
            for tier in parseTextgridStr(text, includeEmptyIntervals=True)["tiers"]
            if tier["class"] == "IntervalTier" and tier["entries"]
        ]
    except Exception:  # praatio fails in many ways on other text
        raise ValueError(f"{path}: is not a TextGrid in one of Praat's text formats") from None
