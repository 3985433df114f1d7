"""Finding estimates and references, and matching them by name."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from slash_espnet.io.inputs import files_under, kaldi_id
from slash_espnet.io.kaldi.arks import read_matrices
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS, names_a_file, read_table, table_rows
from slash_espnet.io.tables.contours import KINDS_BY_SUFFIX, Contour, read_contour
from slash_espnet.io.text import number_in
from slash_espnet.support.checks import require

Loaders = Mapping[str, Callable[[], Contour]]


def find_contours(path: Path, kind: str | None = None, hop_ms: float | None = None) -> Loaders:
    """Return a loader by id for a file, a folder, an ark's ``f0.scp``, or an scp of files."""
    if (path / "f0.scp").is_file():
        path = path / "f0.scp"
    if path.is_dir():
        return _in_folder(path, kind)
    if path.suffix.lower() != ".scp":
        path.stat()
        return {kaldi_id(path.stem): partial(read_contour, path, kind)}
    table = read_table(path, names_a_file)
    require(bool(table), f"{path}: it is empty")
    if all(re.search(r":\d+$", value) for value in table.values()):
        return _in_arks(path, hop_ms)
    return {key: partial(read_contour, Path(value), kind) for key, value in table.items()}


def align_names(estimates: Loaders, references: Loaders) -> Loaders:
    """Rename references to their estimates' ids: PTDB-TUG's ``ref_x`` is the label of ``mic_x``."""
    renamed = {}
    for key, load in references.items():
        microphone = "mic_" + key.removeprefix("ref_")
        renamed[microphone if key not in estimates and microphone in estimates else key] = load
    return renamed


def _in_folder(folder: Path, kind: str | None) -> Loaders:
    files = list(files_under(folder, KINDS_BY_SUFFIX))
    # A corpus keeps lyrics and notes as .txt beside its labels, so those are the last resort.
    files = [path for path in files if path.suffix.lower() != ".txt"] or files
    require(bool(files), f"{folder}: holds no pitch files ({', '.join(KINDS_BY_SUFFIX)})")
    paths: dict[str, Path] = {}
    for path in files:
        earlier = paths.setdefault(kaldi_id(path.stem), path)
        require(earlier == path, f"{earlier} and {path} have the same name; keep one of them")
    return {key: partial(read_contour, path, kind) for key, path in paths.items()}


def _in_arks(scp: Path, hop_ms: float | None) -> Loaders:
    table = scp.with_name(FRAME_SHIFTS)
    shifts = {}
    if table.exists():
        shifts = {key: number_in(value, place) for place, key, value in table_rows(table)}
    loaders = {}
    for key, matrix in read_matrices(scp):
        shift = shifts.get(key) if hop_ms is None else hop_ms / 1000
        if shift is None:
            raise ValueError(f"{scp}: the frame shift of {key} is not in {table}; give --hop-ms")
        require(matrix.size == len(matrix), f"{scp}: {key} has shape {matrix.shape}, so is not F0")
        times = np.arange(len(matrix)) * shift
        loaders[key] = partial(Contour, times, matrix.ravel().astype(np.float64))
    return loaders
