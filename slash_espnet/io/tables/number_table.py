"""Telling a table's numbers from its titles, header, row numbers and remarks."""

import re
import unicodedata
from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.io.tables.rows import NUMBER, Row, cells_of, read_rows
from slash_espnet.io.text import number_in
from slash_espnet.support.checks import require

MOST_TITLE_LINES = 10
# How trackers and spreadsheets spell the value of an unvoiced frame, and a flag.
_UNSET = ("", "nan", "na", "<na>", "n/a", "#n/a", "null", "none", "--undefined--", "?", "false")
_WORDS = {**dict.fromkeys(_UNSET, 0), "no": 0, "true": 1, "yes": 1}
# A spreadsheet's error, such as #N/A, starts none.
COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")


class NumberTable(NamedTuple):
    """A file's rows of numbers.

    Attributes:
        header: A name for each column, with any row of units added; or no names.
        above: The titles and comments above the rows.
        remarks: The numbers of the lines that had words to the right of their cells.
    """

    path: Path
    header: list[str]
    rows: list[Row]
    width: int
    above: list[str]
    remarks: list[int]

    def column(self, index: int, may_be_unset: bool = True) -> np.ndarray:
        """Read one column. Where a value may be unset, an empty cell or ``nan`` is 0."""
        values, words = [], _WORDS if may_be_unset else {}
        for row in self.rows:
            cell = row.cells[index] if index < len(row.cells) else ""
            values.append(words[cell.lower()] if cell.lower() in words else number_in(cell, row))
        return np.array(values, dtype=np.float64)


def read_numbers(
    path: Path, least: int = 2, is_header: Callable[[str], bool] = lambda _: False
) -> NumberTable:
    """Read at ``least`` so many columns, under an optional title and header.

    Commas are decimal marks where something else splits the rows. Under a line that ``is_header``,
    rows may start with a word or an empty cell. The row numbers of pandas and R are left out.
    """

    def fit(row: Row) -> float:
        values = [_is_value(x) for x in row.cells]
        count = min(least, sum(values) + row.line.endswith(row.delimiter))
        # A title may hold a number too. Among equals, a split that leaves fewer words is better.
        return count - values.count(False) / 1000 if count == least or any(values[:1]) else 0

    rows = read_rows(path, "\t; ,", fit, _tidied)
    top, first = _opening(path, rows, is_header)
    body = [x for x in rows[first:] if not COMMENT.match(x.line)]
    delimiter = rows[0].delimiter
    header, named = _header(rows[top:first]), is_header(rows[top].line)
    filled, names = {sum(map(bool, x.cells)) for x in body}, 1 + sum(map(bool, header[1:]))
    if delimiter == "\t" and filled == {max(least, *filled, names * named)}:
        for cells in (header, *(x.cells for x in body)):  # the tabs only line up full rows
            cells[:] = filter(None, cells)
    remarks = _cut_remarks(body, max(len(header) * named, least))
    width = max(least if named else 1, *(len(x.cells) for x in body))
    for row in body if delimiter == " " else ():
        if len(row.cells) < width:
            raise ValueError(f"{row}: has {len(row.cells)} columns, and others {width}")
    if len(header) == width and rows[top].line[:2] != "# " and any(map(NUMBER.fullmatch, header)):
        raise ValueError(f"{rows[top]}: neither a header nor numbers; mark a title by '# '")
    unnamed = header[:1] == [""] or all(len(x.cells) == len(header) + 1 for x in body)
    if header and unnamed and width > 2 and all(x.cells[0].isdecimal() for x in body):
        body, width = [x._replace(cells=x.cells[1:]) for x in body], width - 1
        header = header[1:] if header[0] == "" else header
    if 1 < len(header) < width and (named or (delimiter != " " and len(header) == width - 1)):
        require(
            delimiter != "," or any("." in x.line for x in body),
            f"{path}: its rows have more cells than its header; if some commas are decimal marks, "
            "split the cells by semicolons",
        )
        header += [""] * (width - len(header))
    header = header if len(header) >= width else []
    titles = rows[: top if header else first]
    above = [x.line for x in rows[:first] if x in titles or COMMENT.match(x.line)]
    return NumberTable(path, header, body, width, above, remarks)


def _tidied(line: str) -> str:
    """Make wide digits and odd spaces plain, and take off a comment at the end."""
    return re.sub(r"(?<=\S)\s+#\s.*", "", unicodedata.normalize("NFKC", line))


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or cell.lower() in _WORDS


def _opening(path: Path, rows: list[Row], is_header: Callable[[str], bool]) -> tuple[int, int]:
    """Return the index of the line that may be the header, and that of the first row."""
    if len(rows) > 1 and rows[0].cells in (["0", "1"], ["", "0", "1"]):
        rows[0] = rows[0]._replace(line=rows[0].line.replace("0", "time").replace("1", "f0"))
        return 0, 1  # so pandas heads two columns that have no names
    best = (False, False, 0)
    for index, row in enumerate(rows[: MOST_TITLE_LINES + 1]):
        cells, is_comment = [x.lower() for x in row.cells if x], COMMENT.match(row.line)
        numbers = [NUMBER.fullmatch(x) or x in ("nan", "na", "--undefined--") for x in cells]
        if not is_comment and any(numbers if best[0] else numbers[:1]):
            return best[2], index
        best = max(best, (is_header(row.line), not is_comment, index))
    raise ValueError(f"{path}: found no rows that start with a number")


def _header(rows: list[Row]) -> list[str]:
    """Return the cells of the first row, which may be only a title, with the units under them."""
    lines = [x for x in rows if x is rows[0] or not COMMENT.match(x.line)]
    cells = [
        cells_of(
            re.sub(r" +([(\[])", r"\1", x.line.lstrip("# ")),
            " " if x.delimiter == "\t" and "\t" not in x.line else x.delimiter,
        )
        for x in lines
    ]
    return [" ".join(filter(None, names)) for names in zip_longest(*cells)]


def _cut_remarks(rows: list[Row], columns: int) -> list[int]:
    """Remove the words that some rows have beyond the columns, and return those rows' numbers."""
    columns, cut = max(columns, min(len(x.cells) for x in rows)), []
    for row in rows:
        if not _is_value(next(filter(None, row.cells[columns:]), "")):
            del row.cells[columns:]
            cut.append(row.number)
    return cut
