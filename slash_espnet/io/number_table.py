"""Reading a table of numbers however it was saved."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.io.text import number_in, numbered_lines

MOST_TITLE_LINES = 10
# How trackers and spreadsheets spell the value of an unvoiced frame, and a flag.
_WORDS = {"": 0, "nan": 0, "na": 0, "--undefined--": 0, "false": 0, "true": 1}
_STARTS_WITH_NUMBER = re.compile(
    r"""["']?[-+]?(\d+|[.,]\d+)([.,]\d*)?([eE][-+]?\d+)?["']?($|[\s;,])"""
)


class NumberTable(NamedTuple):
    """Lower-case column names (none without a header), values (rows, columns), line numbers."""

    header: list[str]
    values: np.ndarray
    lines: list[int]


def read_numbers(path: Path, one_column: bool = False) -> NumberTable:
    """Read rows split by commas, semicolons or white space, under an optional title and header.

    Commas are decimal marks where something else splits the rows, or with ``one_column``.
    """
    lines = [(number, line) for number, line in numbered_lines(path) if line.strip(",; \t")]
    first = next((i for i, (_, x) in enumerate(lines) if _STARTS_WITH_NUMBER.match(x)), None)
    if first is None or first > MOST_TITLE_LINES:
        raise ValueError(f"{path}: found no rows of numbers")
    body = [(number, line) for number, line in lines[first:] if not line.startswith("#")]
    delimiter = _delimiter([line for _, line in body[:50]], one_column)
    rows = [_cells(line, delimiter) for _, line in body]
    width = max(map(len, rows))
    header = _header(lines[first - 1][1], delimiter, width) if first else []
    values = np.zeros((len(rows), width))
    for index, ((number, _), cells) in enumerate(zip(body, rows, strict=True)):
        place = f"{path}, line {number}"
        if len(cells) < width and delimiter is None:
            raise ValueError(f"{place}: has {len(cells)} columns where other rows have {width}")
        for column, cell in enumerate(cells):
            word = _WORDS.get(cell.lower())
            values[index, column] = number_in(cell, place) if word is None else word
    return NumberTable(header, values, [number for number, _ in body])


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


def _header(line: str, delimiter: str | None, width: int) -> list[str]:
    """Return the names above the columns, or none if the line is only a title."""
    line = re.sub(r" +([(\[])", r"\1", line.lstrip("# ").lower())
    names = _cells(line, delimiter)
    return names if len(names) >= width else []
