"""Telling users how far the work is, and what went wrong."""

import re
import sys
from collections.abc import Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any

from slash_espnet.support.atomic import has_form, write_text

FAILURES = "failed.tsv"
PROGRESS_DELAY_SECONDS = 2


def progress_bar(total: int | None, unit: str, **options: Any) -> Any:
    """Return a bar that short work never shows, and that is sparing in a log file."""
    from tqdm import tqdm  # it takes as long to import as a short file takes to track

    interval = 0.2 if sys.stderr and sys.stderr.isatty() else 10.0
    return tqdm(
        total=total, unit=unit, delay=PROGRESS_DELAY_SECONDS, mininterval=interval, **options
    )


def one_line(error: BaseException | str) -> str:
    """Word an error for a user, with control characters from names shown as escapes."""
    text = str(error) or type(error).__name__
    if isinstance(error, OSError) and error.filename is not None:
        text = f"{error.filename}: {error.strerror}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def last_line(output: bytes) -> str:
    """Return the last thing that another program said."""
    return output.decode(errors="replace").strip().rpartition("\n")[2].strip()


def record_failures(folder: Path, errors: Mapping[str, str]) -> Path:
    """List ids and their errors in ``failed.tsv``, or remove an earlier list. Return its path.

    If somebody else's file has that name, the list is ``failed.2.tsv``.
    """
    names = chain([FAILURES], (FAILURES.replace(".", f".{number}.") for number in count(2)))
    path = next(x for name in names if not (x := folder / name).exists() or lists_failures(x))
    path.unlink(missing_ok=True)
    if errors:
        write_text(path, "".join(f"{one_line(key)}\t{error}\n" for key, error in errors.items()))
    return path


def lists_failures(path: Path) -> bool:
    """Tell whether `record_failures` wrote a file."""
    named = re.fullmatch(r"failed(\.\d+)?\.tsv", path.name) is not None
    return named and path.is_file() and has_form(path, r"[^\t]+\t[^\t]*: [^\t]*")
