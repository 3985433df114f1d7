"""Reading a table of numbers however it was saved."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from slash_espnet.io.tables.rows import cells_of, filled_lines
from slash_espnet.io.text import number_in
from slash_espnet.support.checks import require

MOST_TITLE_LINES = 10
SAMPLED_ROWS = 50
# How trackers and spreadsheets spell the value of an unvoiced frame, and a flag.
_UNSET = ("", "nan", "na", "<na>", "n/a", "#n/a", "null", "none", "--undefined--", "?", "false")
_WORDS = {**dict.fromkeys(_UNSET, 0), "no": 0, "true": 1, "yes": 1}
_NUMBER = r"[-+]?(\d+|[.,]\d+)([.,]\d*)?([eE][-+]?\d+)?"
_STARTS_A_ROW = re.compile(rf"""["']?({_NUMBER}|nan|na|--undefined--)["']?($|[\s;,])""", re.I)
# What pandas heads two columns with if they have no names.
_COLUMN_NUMBERS = re.compile(r"([,;\t])0(?:\1)1|0[,;\t]1")


@dataclass
class NumberTable:
    """A file's rows of cells, by line number.

    Attributes:
        header: A name for each column, with any row of units added; or no names.
        above: The titles and comments above the rows.
        remarks: The numbers of the lines that had words to the right of their cells.
    """

    path: Path
    header: list[str]
    rows: dict[int, list[str]]
    width: int
    above: list[str]
    remarks: list[int]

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
    path: Path, one_column: bool = False, is_header: Callable[[str], bool] = lambda _: False
) -> NumberTable:
    """Read rows split by commas, semicolons or white space, under an optional title and header.

    Commas are decimal marks where something else splits the rows, or with ``one_column``. Under
    a line that ``is_header``, rows may start with a word or an empty cell. A column that only
    counts the rows, as pandas and R write one, is left out.
    """
    lines = [(n, unicodedata.normalize("NFKC", x)) for n, x in filled_lines(path)]
    lines = [(number, line.lstrip(" ")) for number, line in lines if line.strip(",; \t")]
    opening = [line for _, line in lines[: MOST_TITLE_LINES + 1]]
    first = _first_row(opening, is_header)
    if first is None:
        raise ValueError(f"{path}: found no rows that start with a number")
    top = max(
        range(first),
        key=lambda i: (is_header(opening[i]), not is_comment(opening[i]), i),
        default=None,
    )
    named = top is not None and is_header(opening[top])
    body = {n: re.sub(r"\s#\s.*", "", x) for n, x in lines[first:] if not is_comment(x)}
    if all(line.startswith("\t") for line in body.values()):  # indented, not an empty column
        body = {number: line.lstrip() for number, line in body.items()}
    delimiter = _delimiter(list(body.values()), one_column, opening[top or 0] if named else "")
    rows = {number: cells_of(line, delimiter) for number, line in body.items()}
    header = [] if top is None else _header(opening[top:first], delimiter)
    remarks = _cut_remarks(rows, max(len(header) * named, 2 - one_column))
    width = _width(path, rows, ragged=delimiter is not None)
    if top is not None and len(header) == width and opening[top][:2] != "# ":
        require(
            not any(re.fullmatch(_NUMBER, name) for name in header),
            f"{path}, line {lines[top][0]}: neither a header nor numbers; mark a title by '# '",
        )
    if header and _has_index(header, rows, width):
        rows, width = {number: cells[1:] for number, cells in rows.items()}, width - 1
        header = header[1:] if header[0] == "" else header
    if 1 < len(header) < width and (named or (delimiter and len(header) == width - 1)):
        require(
            delimiter != "," or any("." in line for line in body.values()),
            f"{path}: its rows have more cells than its header; if some commas are decimal marks, "
            "split the cells by semicolons",
        )
        header += [""] * (width - len(header))
    header = header if len(header) >= width else []
    above = [
        x for i, x in enumerate(opening[:first]) if not header or i < (top or 0) or is_comment(x)
    ]
    return NumberTable(path, header, rows, width, above, remarks)


def is_comment(line: str) -> bool:
    """Tell a comment from a row that starts with a spreadsheet's error, such as ``#N/A``."""
    return bool(re.match(r"\s*#(?!N/A|[A-Z/0]+[!?])", line))


def _first_row(lines: list[str], is_header: Callable[[str], bool]) -> int | None:
    first = next((i for i, x in enumerate(lines) if _STARTS_A_ROW.match(x.lstrip())), None)
    if len(lines) > 1 and _COLUMN_NUMBERS.fullmatch(lines[0]):
        return 1
    top = max((i for i, line in enumerate(lines[:first]) if is_header(line)), default=len(lines))
    for index in range(top + 1, len(lines[:first])):
        cells = re.split(r"[,;\t]", lines[index])
        if not is_comment(lines[index]) and any(
            re.fullmatch(_NUMBER, x.strip(' "')) for x in cells
        ):
            return index
    return first


def _width(path: Path, rows: dict[int, list[str]], ragged: bool) -> int:
    """Count the columns. Only with a delimiter may a row lack its last cells."""
    width = max(map(len, rows.values()))
    for number, cells in rows.items():
        if len(cells) < width and not ragged:
            raise ValueError(f"{path}, line {number}: has {len(cells)} columns, and others {width}")
    return width


def _has_index(header: list[str], rows: dict[int, list[str]], width: int) -> bool:
    """Above a column of row numbers, a header has an empty cell or none."""
    unnamed = header[0] == "" or all(len(cells) == len(header) + 1 for cells in rows.values())
    return unnamed and width > 2 and all(cells[0].isdecimal() for cells in rows.values())


def _cut_remarks(rows: dict[int, list[str]], columns: int) -> list[int]:
    """Remove the words that some rows have beyond the columns, and return those rows' numbers."""
    columns, cut = max(columns, min(map(len, rows.values()))), []
    for number, cells in rows.items():
        beyond = [cell for cell in cells[columns:] if cell]
        if beyond and beyond[0].lower() not in _WORDS and not re.fullmatch(_NUMBER, beyond[0]):
            del cells[columns:]
            cut.append(number)
    return cut


def _delimiter(lines: list[str], one_column: bool, header: str) -> str | None:
    if "," in header and "," in lines[0] and not re.search("[;\t]", header):
        return ","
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


def _header(lines: list[str], delimiter: str | None) -> list[str]:
    """Return the cells of the first line, which may be only a title, with those under them."""
    if _COLUMN_NUMBERS.fullmatch(lines[0]):
        return ["", "time", "f0"] if lines[0][0] != "0" else ["time", "f0"]
    delimiter = None if delimiter == "\t" and "\t" not in lines[0] else delimiter
    names = cells_of(re.sub(r" +([(\[])", r"\1", lines[0].lstrip("# ")), delimiter)
    for line in (x for x in lines[1:] if not is_comment(x)):
        pairs = zip_longest(names, cells_of(line, delimiter), fillvalue="")
        names = [f"{name} {unit}".strip() for name, unit in pairs]
    return names
