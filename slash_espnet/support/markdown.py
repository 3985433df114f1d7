"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence


def escape(text: str) -> str:
    """Make any text safe in a paragraph, a heading or a table cell."""
    marked = re.sub(r"[\\`*\[\]<>|#&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return re.sub(r"\s+", " ", marked, flags=re.ASCII).strip(" ")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table, ending in a newline."""
    lines = ["| " + " | ".join(map(escape, row)) + " |" for row in (header, *rows)]
    lines.insert(1, "|" + "---|" * len(header))
    return "\n".join(lines) + "\n"
