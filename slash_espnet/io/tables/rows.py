"""The one reader of text tables: pitch, Kaldi's tables and lists of paths."""

import csv
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from slash_espnet.io.text import numbered_lines

SAMPLED_ROWS = 1000
NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,\d+)?|[.,]\d+)([eE][-+]?\d+)?")
# The words that head the columns of lists.
COLUMN_NAME = re.compile(
    r"(utt|utterance|rec|recording|segment|speaker|spk|wav|audio|file)([-_]?(id|name|path))?"
    r"|id|key|path|start|begin|end|durations?|channel",
    re.IGNORECASE,
)


class Row(NamedTuple):
    """A line and its cells. As a string it is its place, to start a message."""

    path: Path
    number: int
    line: str
    delimiter: str
    cells: list[str]

    def __str__(self) -> str:
        return f"{self.path}, line {self.number}"


def read_rows(
    path: Path, delimiters: str, fit: Callable[[Row], float], tidy: Callable[[str], str] = str
) -> list[Row]:
    """Return the rows that are not empty, split by the delimiter under which they fit best.

    Args:
        delimiters: The first wins a tie. A space stands for any run of spaces and tabs, and
            splits a table in which nothing fits.
        fit: Tells how much a row looks like the caller's data.
        tidy: Is applied to each line first.
    """
    lines = [(number, tidy(x).strip(" ")) for number, x in numbered_lines(path, strip=False)]
    lines = [(number, line) for number, line in lines if line.strip(",; \t")]

    def split(delimiter: str, step: int = 1) -> list[Row]:
        return [Row(path, n, x, delimiter, cells_of(x, delimiter)) for n, x in lines[::step]]

    # A sample may miss the few rows of a large table that the caller knows.
    for step in (len(lines) // SAMPLED_ROWS + 1, 1):
        fits = [sum(map(fit, split(x, step))) for x in delimiters]
        if max(fits) > 0:
            return split(delimiters[fits.index(max(fits))])
    return split(" " if " " in delimiters else delimiters[0])


def cells_of(line: str, delimiter: str) -> list[str]:
    """Split a line, take the quotes off its cells, and leave out the empty ones at its end."""
    line = (line.replace("\t", " ") if delimiter == " " else line).rstrip(f"{delimiter} ")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if delimiter == " " and len(cells) == 1:  # a spreadsheet took the row for one cell
        cells = cells[0].split()
    return [x[1:-1] if x[:1] == x[-1:] == "'" else x for x in map(str.strip, cells)] or [""]
