"""Telling users what went wrong."""

from collections.abc import Mapping
from pathlib import Path

from slash_espnet.io.atomic import write_text


def one_line(error: BaseException | str) -> str:
    """Word an error for a user, with control characters from names shown as escapes."""
    text = str(error) or type(error).__name__
    if isinstance(error, OSError) and error.filename is not None:
        text = f"{error.filename}: {error.strerror}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def record_failures(folder: Path, errors: Mapping[str, str]) -> Path:
    """List ids and their errors in ``failed.tsv``, or remove an earlier list. Return its path."""
    path = folder / "failed.tsv"
    path.unlink(missing_ok=True)
    if errors:
        write_text(path, "".join(f"{one_line(key)}\t{error}\n" for key, error in errors.items()))
    return path
