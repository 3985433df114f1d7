"""Writing files so that a half-written one never bears the final name."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from errno import EDQUOT, EFBIG, ENOSPC
from pathlib import Path


@contextmanager
def replacing(path: Path, shared: bool = False) -> Iterator[Path]:
    """Yield a temporary path, which becomes ``path`` if the block ends well.

    Its name is fixed, so a second run takes over what a killed one left. Where several processes
    may write one file at once, ``shared`` gives each its own.
    """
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
        temporary.write_text(text, encoding="utf-8", errors="surrogateescape")
