"""Reading a tier of a TextGrid in Praat's text or short text format."""

import re
import warnings
from pathlib import Path

import numpy as np

from slash_espnet.io.text import read_text
from slash_espnet.support.checks import require

# A tier that ends no more than this before its grid was only rounded.
ROUNDING_SECONDS = 0.0101
# Both formats are one run of texts and numbers, among names, [indexes] and ! comments. Some tools
# do not double a quote within a text. The lookahead keeps a text from being matched in part.
_TOKEN = re.compile(
    r'"(?=((?:[^"]|""|"(?![ \t\n!]))*))\1"|\[.*?\]|!.*'
    r"|(?<![^\s=])([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![^\s!])"
)

Interval = tuple[float, float, str]


def read_tier(path: Path, *wanted: str) -> tuple[np.ndarray, list[str]]:
    """Return the boundaries and labels of the first of these tiers that a TextGrid has.

    They run from 0 s to the grid's end, and what the tier leaves out is blank.
    """
    end, tiers = _interval_tiers(path)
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
    seconds = np.unique([0, *starts, *ends, *[end] * (end > ends[-1] + ROUNDING_SECONDS)])
    by_start = {a: label for a, b, label in zip(starts, ends, labels, strict=True) if b > a}
    return seconds, [by_start.get(start, "") for start in seconds[:-1]]


def _interval_tiers(path: Path) -> tuple[float, list[tuple[str, list[Interval]]]]:
    """Return the grid's end, and the tiers' names and intervals."""
    with path.open("rb") as file:
        form = re.search(rb"^ooBinary|chronological", file.read(80).replace(b"\0", b""))
    if form:
        kind = "binary" if form[0] == b"ooBinary" else "chronological"
        raise ValueError(
            f"{path}: is in Praat's {kind} format; open it in Praat, and choose Save as text file"
        )
    text = re.sub(r"\r\n?", "\n", read_text(path)) + "\n"
    tokens = [x for x in _TOKEN.finditer(text) if x.lastindex]
    values: list = [x[1].replace('""', '"') if x.lastindex == 1 else float(x[2]) for x in tokens]
    # With t for a text and n for a number. Counts are not trusted, as edits by hand spoil them.
    kinds = "".join(" tn"[x.lastindex or 0] for x in tokens)
    head = re.fullmatch(r"(t{1,2}nn)n(?:ttnnn(?:n?nt)*)*", kinds)
    if not head or "TextGrid" not in values[:2]:
        raise ValueError(f"{path}: is not a TextGrid in one of Praat's text formats")
    tiers = []
    for tier in re.compile("ttnnn((?:n?nt)*)").finditer(kinds, head.end(1)):
        (kind, name), cells = values[tier.start() :][:2], values[slice(*tier.span(1))]
        if kind == "IntervalTier" and cells:
            require(not tier[1].replace("nnt", ""), f"{path}: an interval of {name!r} lacks a time")
            tiers.append((name, list(zip(cells[::3], cells[1::3], cells[2::3], strict=True))))
    return values[head.end(1) - 1], tiers
