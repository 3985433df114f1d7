"""Writing tables in which users' text is as they typed it, and no cell is run as a formula."""

import csv
import io
import re
from collections.abc import Iterable

# A sign alone, a signed number, and SAMPA's @ or @U compute nothing. Text that starts with the
# guard is guarded again, so that the manual's line takes off just what was put on.
_FORMULA = re.compile(
    r"'+\s*([-+=]|@.*[(|!])|\s*(=.|@.*[(|!]|[-+](?![-+\s]*\Z|\d+(\.\d+)?\Z))", re.DOTALL
)


def guarded(cell: object) -> str:
    """Put a ``'`` before text that a spreadsheet would run.

    >>> [guarded(x) for x in ("@", "@U", "-", "-1.5", "=1+1", "-ing", "@SUM(A1)")]
    ['@', '@U', '-', '-1.5', "'=1+1", "'-ing", "'@SUM(A1)"]
    """
    return f"'{cell}" if _FORMULA.match(str(cell)) else str(cell)


def read_table_text(text: str) -> list[list[str]]:
    """Return the rows that `table_text` was given, split by tabs."""
    rows = csv.reader(io.StringIO(text, newline=""), "excel-tab")
    return [[x[1:] if x[:1] == "'" and _FORMULA.match(x) else x for x in row] for row in rows]


def table_text(rows: Iterable[Iterable[object]], delimiter: str = "\t") -> str:
    """Return rows with their cells guarded, and quoted where they need it."""
    lines = []
    for row in rows:
        csv.writer(line := io.StringIO(), delimiter=delimiter).writerow(map(guarded, row))
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    # A file's name may hold bytes that are not text.
    return "".join(lines).encode(errors="backslashreplace").decode()
