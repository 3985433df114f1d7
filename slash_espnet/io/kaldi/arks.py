"""Kaldi archives of matrices, with their ``scp`` index."""

import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from slash_espnet.io.kaldi.data_folder import read_scp
from slash_espnet.support.atomic import replacing, write_text
from slash_espnet.support.checks import require

# An id, and the type and the sizes of a binary vector or matrix.
_MATRIX = re.compile(rb"(\S+) \0B([FD])(?:V \x04(....)|M \x04(....)\x04(....))", re.DOTALL)


@cache
def _kaldi_library() -> Any:
    """The two write the same bytes. Each ESPnet brings one, and omniio has the freer licence."""
    with suppress(ImportError):
        from omniio import kaldi

        return kaldi
    with suppress(ImportError):
        import kaldiio

        return kaldiio
    raise ModuleNotFoundError(name="kaldiio" if sys.version_info < (3, 12) else "omniio")


class ArkWriter:
    """Appends one matrix for each of several features at a time."""

    def __init__(self, files: Mapping[str, BinaryIO]) -> None:
        self._files, self._kaldi = files, _kaldi_library()
        self._offsets: dict[str, dict[str, int]] = {name: {} for name in files}

    def write(self, key: str, matrices: Mapping[str, np.ndarray]) -> None:
        """Store an utterance. Vectors become one-column matrices, as ESPnet's models need."""
        for name, matrix in matrices.items():
            matrix = matrix[:, None] if matrix.ndim == 1 else matrix
            self._offsets[name][key] = self._files[name].tell() + len(key.encode()) + 1
            self._kaldi.save_ark(self._files[name], {key: matrix.astype(np.float32)})

    def index(self, folder: Path, name: str) -> str:
        """Return the text of a feature's ``scp``, for its archive in this folder."""
        ark = folder.absolute() / f"{name}.ark"
        return "".join(f"{key} {ark}:{offset}\n" for key, offset in self._offsets[name].items())


@contextmanager
def writing_arks(folder: Path, names: Sequence[str]) -> Iterator[ArkWriter]:
    """Write ``<name>.ark`` and ``<name>.scp``, under the caller's lock.

    An index never points into another run's ark.
    """
    with ExitStack() as renames:
        paths = {x: renames.enter_context(replacing(folder / f"{x}.ark", True)) for x in names}
        with ExitStack() as files:
            writer = ArkWriter({n: files.enter_context(p.open("wb")) for n, p in paths.items()})
            yield writer
        for name in names:
            (folder / f"{name}.scp").unlink(missing_ok=True)
    for name in reversed(names):
        write_text(folder / f"{name}.scp", writer.index(folder, name))


def offsets_in(ark: Path) -> dict[str, int]:
    """Find the matrices of an archive. Raise `ValueError` if it holds anything else."""
    offsets, size = {}, ark.stat().st_size
    with ark.open("rb") as file:
        while (start := file.tell()) < size:
            head = _MATRIX.match(file.read(1024))
            if not head or head[1].decode() in offsets:
                break
            offsets[head[1].decode()] = start + head.end(1) + 1
            values = math.prod(int.from_bytes(x, "little") for x in head.groups()[2:] if x)
            file.seek(start + head.end() + values * (4 if head[2] == b"F" else 8))
        require(start == size, f"{ark}: is not an archive of matrices")
    return offsets


def read_matrices(scp: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the ids and matrices of an index."""
    return ((row.cells[0], read_matrix(str(row), row.cells[1])) for row in read_scp(scp))


def read_matrix(place: str, value: str) -> np.ndarray:
    """Read one entry of an index. Commands and pickles, which kaldiio runs, are refused."""
    kaldi = _kaldi_library()
    path, _, offset = value.rpartition(":")
    if not offset.isdecimal() or path.strip().endswith("|"):
        raise ValueError(f"{place}: expected an ark file and an offset, not {value!r}")
    with open(path, "rb") as file:
        file.seek(int(offset))
        require(file.read(2) == b"\0B", f"{place}: there is no binary Kaldi matrix at {value}")
    try:
        return kaldi.load_mat(f"{Path(path).absolute()}:{offset}")
    except Exception as error:  # each library fails in its own way on a cut-off ark
        raise ValueError(f"{place}: {value} is damaged ({error})") from None
