"""Reading a table of numbers however it was saved."""

import csv
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slash_espnet.io.text import number_in, numbered_lines

MOST_TITLE_LINES = 10
SAMPLED_ROWS = 50
# How trackers and spreadsheets spell the value of an unvoiced frame, and a flag.
_UNSET = ("", "nan", "na", "<na>", "n/a", "#n/a", "null", "none", "--undefined--", "?", "false")
_WORDS = {**dict.fromkeys(_UNSET, 0), "true": 1}
_NUMBER = r"[-+]?(\d+|[.,]\d+)([.,]\d*)?([eE][-+]?\d+)?"
_STARTS_A_ROW = re.compile(rf"""["']?({_NUMBER}|nan|na|--undefined--)["']?($|[\s;,])""", re.I)
# What pandas heads two columns with if they have no names.
_COLUMN_NUMBERS = re.compile(r"([,;\t])0(?:\1)1|0[,;\t]1")


@dataclass
class NumberTable:
    """A file's rows of cells, by line number, under lower-case names if it has a header."""

    path: Path
    header: list[str]
    rows: dict[int, list[str]]
    width: int

    def column(self, index: int, may_be_unset: bool = True) -> np.ndarray:
        """Read one column. Where a value may be unset, an empty cell or ``nan`` is 0."""
        values = []
        for number, cells in self.rows.items():
            cell = cells[index] if index < len(cells) else ""
            word = _WORDS.get(cell.lower()) if may_be_unset else None
            values.append(number_in(cell, f"{self.path}, line {number}") if word is None else word)
        return np.array(values, dtype=np.float64)

    def place(self, row: int) -> str:
        """Say where a row is, to start an error message."""
        return f"{self.path}, line {list(self.rows)[row]}"


def read_numbers(
    path: Path, one_column: bool = False, is_header: Callable[[str], bool] | None = None
) -> NumberTable:
    """Read rows split by commas, semicolons or white space, under an optional title and header.

    Commas are decimal marks where something else splits the rows, or with ``one_column``. Under
    a line that ``is_header``, rows may start with a word or an empty cell. A column that only
    counts the rows, as pandas and R write one, is left out.
    """
    lines = [(n, unicodedata.normalize("NFKC", x)) for n, x in numbered_lines(path, strip=False)]
    lines = [(number, line.rstrip().lstrip(" ")) for number, line in lines if line.strip(",; \t")]
    first = _first_row([line for _, line in lines[: MOST_TITLE_LINES + 1]], is_header)
    if first is None:
        raise ValueError(f"{path}: found no rows that start with a number")
    body = {number: line for number, line in lines[first:] if not line.lstrip().startswith("#")}
    if all(line.startswith("\t") for line in body.values()):  # indented, not an empty column
        body = {number: line.lstrip() for number, line in body.items()}
    delimiter = _delimiter(list(body.values()), one_column)
    rows = {number: _cells(line, delimiter) for number, line in body.items()}
    width = max(map(len, rows.values()))
    for number, cells in rows.items():
        if len(cells) < width and delimiter is None:
            raise ValueError(f"{path}, line {number}: has {len(cells)} columns, and others {width}")
    header = _header(path, *lines[first - 1], delimiter, width) if first else []
    # Under an index, a header has an empty cell or none.
    unnamed = first and (len(header) == width - 1 or header[:1] == [""])
    if unnamed and width > 2 and all(cells[0].isdecimal() for cells in rows.values()):
        rows, width = {number: cells[1:] for number, cells in rows.items()}, width - 1
        header = header if len(header) == width else header[1:]
    elif delimiter and len(header) == width - 1 > 1:
        header.append("")
    return NumberTable(path, header if len(header) >= width else [], rows, width)


def _first_row(lines: list[str], is_header: Callable[[str], bool] | None) -> int | None:
    first = next((i for i, x in enumerate(lines) if _STARTS_A_ROW.match(x.lstrip())), None)
    if len(lines) > 1 and _COLUMN_NUMBERS.fullmatch(lines[0]):
        return 1
    for index in reversed(range(1, len(lines) if first is None else first)):
        cells = re.split(r"[,;\t]", lines[index])
        holds_number = any(re.fullmatch(_NUMBER, cell.strip(' "')) for cell in cells)
        if is_header and is_header(lines[index - 1]) and holds_number and lines[index][0] != "#":
            return index
    return first


def _delimiter(lines: list[str], one_column: bool) -> str | None:
    if ";" in lines[0]:
        return ";"
    spaced = any(re.search(r"[\d.]\s+[-+\d.nN]", line) for line in lines[:SAMPLED_ROWS])
    # Tabs split like any white space, unless a cell is empty: pandas writes NaN so.
    tabbed = (spaced or "," not in lines[0]) and any("\t" in line for line in lines)
    mixed = any(re.search(r"[\d.] +[-+\d.nN]", line) for line in lines)
    if tabbed and not mixed and not _is_padded(lines):
        return "\t"
    return "," if "," in lines[0] and not spaced and not one_column else None


def _is_padded(lines: list[str]) -> bool:
    """Tell runs of tabs that line up full rows from those around an empty cell."""
    filled = {len(line.split()) for line in lines}
    return len(filled) == 1 and any("\t\t" in line for line in lines)


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip("\"'") for cell in line.split()]
    cells = next(csv.reader([line.rstrip(delimiter)], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _header(path: Path, number: int, line: str, delimiter: str | None, width: int) -> list[str]:
    """Return the cells of the line above the rows, which may be only a title."""
    if _COLUMN_NUMBERS.fullmatch(line):
        return ["", *"?" * (width - 1)] if line[0] != "0" else []
    delimiter = None if delimiter == "\t" and "\t" not in line else delimiter
    names = _cells(re.sub(r" +([(\[])", r"\1", line.lstrip("# ").lower()), delimiter)
    if len(names) == width and any(re.fullmatch(_NUMBER, x) for x in names) and line[:2] != "# ":
        raise ValueError(
            f"{path}, line {number}: neither a header nor numbers; mark a title by '# '"
        )
    return names
