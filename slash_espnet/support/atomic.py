"""Writing files so that nothing is half-written."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from errno import EDQUOT, EFBIG, ENOENT, ENOSPC, ESTALE
from pathlib import Path
from typing import IO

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
        try:
            file = _locked(path, wait=not refusal)
            break
        except BlockingIOError:
            raise OSError(refusal) from None
        except _Removed:
            continue
    try:
        yield file is not None
    finally:
        with suppress(OSError):
            path.unlink()
        if file:
            file.close()


class _Removed(Exception):
    """The lock file's last holder has just removed it. On NFS, its handle is then stale."""


def _locked(path: Path, wait: bool) -> IO[bytes] | None:
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("ab"))
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                raise _Removed
        except ImportError:
            return None
        except OSError as error:
            if error.errno in (ENOENT, ESTALE) and path.parent.is_dir():
                raise _Removed from None
            if isinstance(error, BlockingIOError) or error.filename:
                raise
            return None
        stack.pop_all()
        return file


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
