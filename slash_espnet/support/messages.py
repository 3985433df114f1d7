"""Telling users how far the work is, and what went wrong."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tqdm import tqdm

from slash_espnet.support.atomic import write_text

FAILURES = "failed.tsv"
PROGRESS_DELAY_SECONDS = 2


def progress_bar(total: int | None, unit: str, **options: Any) -> "tqdm[Any]":
    """Return a bar that short work never shows, and that is sparing in a log file."""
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


def record_failures(folder: Path, errors: Mapping[str, str]) -> Path:
    """List ids and their errors in ``failed.tsv``, or remove an earlier list. Return its path."""
    path = folder / FAILURES
    path.unlink(missing_ok=True)
    if errors:
        write_text(path, "".join(f"{one_line(key)}\t{error}\n" for key, error in errors.items()))
    return path
