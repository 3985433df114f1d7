"""Cutting a text table into rows and cells, however it was saved."""

import csv
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from slash_espnet.corpus.matching import match, places_of
from slash_espnet.corpus.names import composed
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.text import numbered_lines

# None stands for any white space.
DELIMITERS = ("\t", ";", ",", None)
_SAMPLED_ROWS = 2000


def filled_lines(path: Path) -> list[tuple[int, str]]:
    """Return the lines that have a cell in them, with their numbers from 1."""
    lines = numbered_lines(path, strip=False)
    return [(number, x.rstrip().lstrip(" ")) for number, x in lines if x.strip(",; \t")]


def cells_of(line: str, delimiter: str | None) -> list[str]:
    """Split a row, take the quotes off its cells, and leave out the empty ones at its end."""
    if delimiter is None:
        return [cell.strip("\"'") for cell in line.split()]
    cells = next(csv.reader([line.rstrip(delimiter)], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def rows_by_id(
    path: Path, recordings: Mapping[str, Recording]
) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each row's place (for errors), the id that it is matched to, and its further cells.

    The recordings' names decide how the rows are split, and whether a column of row numbers comes
    first. A cell may also name an audio file. Titles and others' rows come under their own words.
    """
    lines, places = filled_lines(path), places_of(recordings)
    names = {composed(x) for x in (*places, *(x.stem for x in places.values() if x))}

    def row(number: int, line: str, delimiter: str | None, numbered: bool) -> list[str]:
        cells = cells_of(line, delimiter) or [""]
        if numbered and cells[0] in map(str, range(number - 3, number + 1)):
            return cells[1:] or cells
        if delimiter:
            return cells
        first, *rest = line.split(maxsplit=1)  # an id or a name may hold any marks
        return [first if composed(first) in names else cells[0], *map(_unquoted, rest)]

    def parts(cell: str) -> list[str]:
        stem, suffix = os.path.splitext(cell)
        is_file = composed(cell) not in names and suffix.lower() in AUDIO_SUFFIXES
        return re.split(r"[/\\]", stem) if is_file else [cell]

    def matches(way: tuple[str | None, bool], step: int) -> int:
        rows = (row(*line, *way) for line in lines[::step])
        return len({x[0] for x in rows if len(x) > 1 and composed(parts(x[0])[-1]) in names})

    ways = [(delimiter, numbered) for numbered in (False, True) for delimiter in DELIMITERS]
    for step in (len(lines) // _SAMPLED_ROWS + 1, 1):
        if matches(way := max(ways, key=lambda way: matches(way, step)), step):
            break
    else:
        way = (None, False)
    rows = {number: row(number, line, *way) for number, line in lines}
    keys, seen = defaultdict(list), set()
    for key, cell in match(places, {x[0]: parts(x[0]) for x in rows.values()}).partners.items():
        keys[cell].append(key)
    for number, (first, *cells) in rows.items():
        if first in seen and first in keys:
            raise ValueError(f"{path}, line {number}: the id {first!r} occurs twice")
        seen.add(first)
        for key in keys.get(first, [first]):
            yield f"{path}, line {number}", key, cells if way[0] else [" ".join(cells)]


def _unquoted(words: str) -> str:
    return " ".join(word.strip("\"'") for word in re.split(r"[ \t]+", words))
