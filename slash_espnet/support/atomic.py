"""Writing files so that nothing is half-written, and nobody else's file is lost."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from errno import EDQUOT, EFBIG, ENOSPC
from functools import partial
from pathlib import Path

from slash_espnet.support import limits


@contextmanager
def replacing(path: Path, shared: bool = False) -> Iterator[Path]:
    """Yield a temporary path, which becomes ``path`` if the block ends well.

    Its name is fixed, so a second run takes over what a killed one left. Where several processes
    may write one file at once, ``shared`` gives each its own. A device or a pipe is written to, and
    not replaced.
    """
    if _is_stream(path):
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, "output")
            with open(Path(folder, "output"), "rb") as whole, path.open("wb") as stream:
                shutil.copyfileobj(whole, stream)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    owner = f".{os.getpid()}" if shared else ""
    temporary = path.with_name(
        f".{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}{owner}.partial"
    )
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        # A failed write names no file.
        if error.errno in (ENOSPC, EDQUOT, EFBIG) and error.filename is None:
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all of it or nothing."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="surrogateescape", newline="\n")


def has_form(path: Path, line: str, start: str = "") -> bool:
    """Tell whether a file is ``start`` and then only whole lines that match the pattern ``line``.

    That is how we know an earlier result from a file that somebody else put there.
    """
    fits = re.compile(f"(?:{line})\n").fullmatch
    with path.open(encoding="utf-8", errors="replace") as file:
        lines = iter(partial(file.readline, limits.LONGEST_LINE), "")
        return file.read(len(start)) == start and all(map(fits, lines))


def _is_stream(path: Path) -> bool:
    """``/dev/stdout`` is a link, and may lead to a plain file."""
    if not os.path.exists(path) or path.is_dir():
        return False
    return not path.is_file() or path.parent in (Path("/dev"), Path("/dev/fd"))
