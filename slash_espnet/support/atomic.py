"""Writing files so that nothing is half-written, and nobody else's file is lost."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from errno import EDQUOT, EFBIG, ENOSPC
from functools import partial
from pathlib import Path

from slash_espnet.support import limits

NO_ROOM = (ENOSPC, EDQUOT, EFBIG)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which becomes ``path`` if the block ends well.

    Writers of one file take turns, and each takes over what a killed one left. A device or a pipe
    is written to, and not replaced.
    """
    if _is_stream(path):
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, "output")
            with open(Path(folder, "output"), "rb") as whole, path.open("wb") as stream:
                shutil.copyfileobj(whole, stream)
        return
    stem = "." + hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]
    with naming_when_full(path), locking(path.with_name(f"{stem}.lock")) as locked:
        temporary = path.with_name(f"{stem}{'' if locked else os.getpid()}.partial")
        try:
            yield temporary
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def locking(path: Path, refusal: str | None = None) -> Iterator[bool]:
    """Hold a lock file, and remove it afterwards, which ``filelock`` does not.

    If another process holds it, wait, or raise `OSError` with the ``refusal`` if there is one.
    Yield False where there are no locks, as on Windows and on some network disks.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    while True:
        with path.open("ab") as file:
            try:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | (fcntl.LOCK_NB if refusal else 0))
            except BlockingIOError:
                raise OSError(refusal) from None
            except (ImportError, OSError):
                break
            try:
                if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    continue
            except FileNotFoundError:  # its last holder has just removed it
                continue
            try:
                yield True
            finally:
                path.unlink(missing_ok=True)
            return
    with suppress(OSError):
        path.unlink()
    yield False


@contextmanager
def naming_when_full(place: Path | str) -> Iterator[None]:
    """Give the error of a full disk a place, since a failed write names no file."""
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM and error.filename is None:
            error.filename = str(place)
        raise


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
