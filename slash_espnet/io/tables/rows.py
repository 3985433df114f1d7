"""Cutting a text table into rows and cells, however it was saved."""

import csv
import os
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path

from slash_espnet.io.audio.recording import AUDIO_SUFFIXES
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


def rows_by_id(path: Path, ids: Collection[str]) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each row's place (for errors), its id and its further cells.

    The ``ids`` of the audio decide how the rows are split, and whether a column of row numbers
    comes first. A cell may also name an id's audio file. Titles come as rows of other ids.
    """
    lines = filled_lines(path)

    def row(number: int, line: str, delimiter: str | None, numbered: bool) -> list[str]:
        cells = cells_of(line, delimiter) or [""]
        if not (delimiter or numbered) and line.split()[0] in ids:  # with any marks that it holds
            return [line.split()[0], *cells[1:]]
        if numbered and cells[0] in map(str, range(number - 3, number + 1)):
            cells = cells[1:] or cells
        stem, suffix = os.path.splitext(cells[0].replace("\\", "/").rpartition("/")[2])
        is_file = cells[0] not in ids and suffix.lower() in AUDIO_SUFFIXES
        return [stem, *cells[1:]] if is_file else cells

    def matches(way: tuple[str | None, bool], step: int) -> int:
        rows = (row(*line, *way) for line in lines[::step])
        return len({cells[0] for cells in rows if len(cells) > 1 and cells[0] in ids})

    ways = [(delimiter, numbered) for numbered in (False, True) for delimiter in DELIMITERS]
    for step in (len(lines) // _SAMPLED_ROWS + 1, 1):
        if matches(way := max(ways, key=lambda way: matches(way, step)), step):
            break
    else:
        example = f", such as {next(iter(ids))!r}" if ids else ""
        warnings.warn(f"{path}: has a row for none of the audio's ids{example}", stacklevel=2)
        way = (None, False)
    seen = set()
    for number, line in lines:
        place, (key, *cells) = f"{path}, line {number}", row(number, line, *way)
        if key in seen and key in ids:
            raise ValueError(f"{place}: the id {key!r} occurs twice")
        seen.add(key)
        yield place, key, cells if way[0] else [" ".join(cells)]
