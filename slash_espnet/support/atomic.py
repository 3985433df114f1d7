"""Writing files so that nothing is half-written."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from errno import EDQUOT, EFBIG, ENOLCK, ENOSPC
from pathlib import Path

NO_ROOM = (ENOSPC, EDQUOT, EFBIG)


@contextmanager
def replacing(path: Path, alone: bool = False) -> Iterator[Path]:
    """Yield a temporary path, which becomes ``path`` if the block ends well.

    A device or a pipe is written to, and not replaced. A writer that holds a lock is ``alone``,
    and takes over what a killed one left.
    """
    if _is_stream(path):
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, "output")
            with open(Path(folder, "output"), "rb") as whole, path.open("wb") as stream:
                shutil.copyfileobj(whole, stream)
        return
    token = hashlib.sha256(os.fsencode(path.name)).digest()[:8] if alone else os.urandom(8)
    temporary = path.with_name(f".{token.hex()}.partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with naming_when_full(path):
            yield temporary
        temporary.replace(path)
    except OSError as error:
        if error.filename == str(temporary):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def locking(path: Path, refusal: str | None = None) -> AbstractContextManager[object]:
    """Hold a lock file. If another process does, wait, or raise the ``refusal``."""
    from filelock import FileLock, SoftFileLock, Timeout  # printing a result needs none

    seconds = 0 if refusal else -1
    try:
        try:
            return FileLock(path).acquire(seconds)
        except OSError as error:
            if error.errno != ENOLCK:  # a cluster's NFS may have no lock service
                raise
            return SoftFileLock(f"{path}.soft").acquire(seconds)
    except Timeout:
        raise BlockingIOError(refusal) from None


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


def _is_stream(path: Path) -> bool:
    """``/dev/stdout`` is a link, and may lead to a plain file."""
    if not os.path.exists(path) or path.is_dir():
        return False
    return not path.is_file() or path.parent in (Path("/dev"), Path("/dev/fd"))
