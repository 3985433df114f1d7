"""Reading a table of numbers however it was saved."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slash_espnet.io.text import number_in, numbered_lines

MOST_TITLE_LINES = 10
# How trackers and spreadsheets spell the value of an unvoiced frame, and a flag.
_WORDS = {"": 0, "nan": 0, "na": 0, "--undefined--": 0, "false": 0, "true": 1}
_NUMBER = r"[-+]?(\d+|[.,]\d+)([.,]\d*)?([eE][-+]?\d+)?"
_STARTS_A_ROW = re.compile(rf"""["']?({_NUMBER}|nan|na|--undefined--)["']?($|[\s;,])""", re.I)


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


def read_numbers(path: Path, one_column: bool = False) -> NumberTable:
    """Read rows split by commas, semicolons or white space, under an optional title and header.

    Commas are decimal marks where something else splits the rows, or with ``one_column``.
    """
    lines = [(n, unicodedata.normalize("NFKC", x)) for n, x in numbered_lines(path)]
    lines = [(number, line) for number, line in lines if line.strip(",; \t")]
    first = next((i for i, (_, line) in enumerate(lines) if _STARTS_A_ROW.match(line)), None)
    if first is None or first > MOST_TITLE_LINES:
        raise ValueError(f"{path}: found no rows that start with a number")
    body = {number: line for number, line in lines[first:] if not line.startswith("#")}
    delimiter = _delimiter(list(body.values())[:50], one_column)
    rows = {number: _cells(line, delimiter) for number, line in body.items()}
    width = max(map(len, rows.values()))
    for number, cells in rows.items():
        if len(cells) < width and delimiter is None:
            raise ValueError(f"{path}, line {number}: has {len(cells)} columns, and others {width}")
    header = _header(path, *lines[first - 1], delimiter, width) if first else []
    return NumberTable(path, header, rows, width)


def _delimiter(lines: list[str], one_column: bool) -> str | None:
    if ";" in lines[0]:
        return ";"
    spaced = any(re.search(r"[\d.]\s+[-+\d.nN]", line) for line in lines)
    # Tabs split like any white space, unless a row's empty last cell was stripped with its tab.
    if spaced and all(" " not in line and "\t\t" not in line for line in lines):
        return "\t"
    return "," if "," in lines[0] and not spaced and not one_column else None


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip("\"'") for cell in line.split()]
    cells = next(csv.reader([line.rstrip(delimiter)], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _header(path: Path, number: int, line: str, delimiter: str | None, width: int) -> list[str]:
    """Return the names in the line above the rows, or none if it is only a title."""
    names = _cells(re.sub(r" +([(\[])", r"\1", line.lstrip("# ").lower()), delimiter)
    if len(names) == width and any(re.fullmatch(_NUMBER, x) for x in names) and line[:2] != "# ":
        raise ValueError(
            f"{path}, line {number}: neither a header nor numbers; mark a title by '# '"
        )
    return names if len(names) >= width else []
