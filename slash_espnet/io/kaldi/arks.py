"""Kaldi archives of matrices, with their ``scp`` index."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from slash_espnet.io.kaldi.data_folder import table_rows, write_table
from slash_espnet.support.atomic import locking, replacing
from slash_espnet.support.checks import require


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
        self.offsets: dict[str, dict[str, int]] = {name: {} for name in files}

    def write(self, key: str, matrices: Mapping[str, np.ndarray]) -> None:
        """Store an utterance. Vectors become one-column matrices, as ESPnet's models need."""
        for name, file in self._files.items():
            matrix = matrices[name].astype(np.float32)
            matrix = matrix[:, None] if matrix.ndim == 1 else matrix
            self.offsets[name][key] = file.tell() + len(key.encode()) + 1
            self._kaldi.save_ark(file, {key: matrix})


@contextmanager
def writing_arks(folder: Path, names: Iterable[str]) -> Iterator[ArkWriter]:
    """Write ``<name>.ark`` and ``<name>.scp``. An index never points into another run's ark."""
    folder, names = folder.absolute(), list(names)
    busy = f"{folder}: another run is writing {names[0]}.ark"
    with locking(folder / f".{names[0]}.lock", busy):
        yield from _write_arks(folder, names)


def _write_arks(folder: Path, names: list[str]) -> Iterator[ArkWriter]:
    with ExitStack() as renames:
        paths = {name: renames.enter_context(replacing(folder / f"{name}.ark")) for name in names}
        with ExitStack() as files:
            writer = ArkWriter({n: files.enter_context(p.open("wb")) for n, p in paths.items()})
            yield writer
        for name in paths:
            (folder / f"{name}.scp").unlink(missing_ok=True)
    for name, offsets in reversed(writer.offsets.items()):
        index = {key: f"{folder / name}.ark:{offset}" for key, offset in offsets.items()}
        write_table(folder / f"{name}.scp", index, sort=False)


def read_matrices(scp: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the ids and matrices of an index."""
    return ((key, read_matrix(place, value)) for place, key, value in table_rows(scp))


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
