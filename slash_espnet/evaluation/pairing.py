"""Finding estimates and references."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from slash_espnet.corpus.inputs import files_under
from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.matching import Matches, match, name_under, places_of
from slash_espnet.corpus.names import distinct_names, file_name, kaldi_id
from slash_espnet.corpus.output_folder import is_own_table
from slash_espnet.corpus.references import KINDS_BY_SUFFIX, read_contour, read_npy
from slash_espnet.io.kaldi.arks import read_matrices
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS, FRAME_STARTS, read_scp, read_table
from slash_espnet.io.tables.contours import Contour
from slash_espnet.io.tables.tracks import SUFFIXES
from slash_espnet.io.text import number_in
from slash_espnet.support.checks import require


@dataclass
class Found:
    """A contour in a file, or one that is already read. Call it as `read_contour`.

    Attributes:
        name: The folders under the one that was searched, and then its stem or its id.
        place: Its recording if we made it, or else its own file.
    """

    content: Path | Contour
    name: tuple[str, ...]
    place: Path | None = None
    kind: str | None = None

    def __call__(self, until: float = 0.0, **options: Any) -> Contour:
        if isinstance(self.content, Contour):
            return self.content
        return read_contour(self.content, self.kind, until, **options)


Sources = Mapping[str, Found]


def find_contours(
    path: Path, kind: str | None = None, hop_ms: float | None = None, apart_from: Path | None = None
) -> Sources:
    """Return contours by id from a file, a folder, an ark's ``f0.scp``, or an scp of files.

    ``apart_from`` is a folder within ``path`` to leave out.
    """
    if (path / "f0.scp").is_file():
        path = path / "f0.scp"
    if path.is_dir():
        return _with_recordings(path, _in_folder(path, kind, apart_from, hop_ms))
    if path.suffix.lower() != ".scp":
        path.stat()
        is_npy = path.suffix.lower() == ".npy"
        content = read_npy(path, Journal(path.parent), hop_ms) if is_npy else path
        found = {kaldi_id(path.stem): Found(content, (path.stem,), path, kind)}
        return _with_recordings(path.parent, found)
    table = {row.cells[0]: row.cells[1] for row in read_scp(path)}
    require(bool(table), f"{path}: it is empty")
    if all(re.search(r":\d+$", value) for value in table.values()):
        return _with_recordings(path.parent, _in_arks(path, hop_ms))
    return {key: Found(Path(x), (key,), Path(x), kind) for key, x in table.items()}


def match_references(wanted: Mapping[str, Path | None], references: Sources) -> Matches[str]:
    """Return the id of each one's reference."""
    return match(wanted, {key: x.name for key, x in references.items()})


def _with_recordings(folder: Path, found: Sources) -> Sources:
    """Our results lie side by side, but the journal knows in which folders their recordings lie."""
    sources = Journal(folder).sources()
    for key, place in places_of({key: x.recording for key, x in sources.items()}).items():
        if result := found.get(kaldi_id(key)) or found.get(kaldi_id(file_name(key))):
            result.place = place or result.place
    return found


def _in_folder(
    folder: Path, kind: str | None, apart_from: Path | None, hop_ms: float | None
) -> Sources:
    files = [x for x in files_under(folder, KINDS_BY_SUFFIX) if not is_own_table(x)]
    files = [x for x in files if not x.name.endswith(SUFFIXES["notes"])]
    if apart_from and folder.resolve() in (inner := apart_from.resolve()).parents:
        files = [path for path in files if not path.parent.resolve().is_relative_to(inner)]
    # A corpus keeps features and lyrics beside its labels, so those are the last resort.
    for suffix in (".npy", ".txt"):
        files = [path for path in files if path.suffix.lower() != suffix] or files
    if files and files[0].suffix.lower() == ".npy":
        files, journal = [x for x in files if x.parent == folder], Journal(folder)
        return {kaldi_id(x.stem): Found(read_npy(x, journal, hop_ms), (x.stem,), x) for x in files}
    require(bool(files), f"{folder}: holds no pitch files ({', '.join(KINDS_BY_SUFFIX)})")
    paths: dict[Path, Path] = {}
    for path in files:
        earlier = paths.setdefault(path.with_suffix(""), path)
        require(earlier == path, f"{earlier} and {path} have the same name; keep one of them")
    stems = Counter(kaldi_id(path.stem) for path in files)
    names = [x.stem for x in files] if max(stems.values()) == 1 else distinct_names(files)
    return {
        kaldi_id(name): Found(path, name_under(folder, path), path, kind)
        for name, path in zip(names, files, strict=True)
    }


def _seconds(table: Path) -> dict[str, float]:
    rows = read_table(table) if table.exists() else {}
    return {key: number_in(value, f"{table}, {key}") for key, value in rows.items()}


def _in_arks(scp: Path, hop_ms: float | None) -> Sources:
    table = scp.with_name(FRAME_SHIFTS)
    shifts, starts = _seconds(table), _seconds(scp.with_name(FRAME_STARTS))
    sources = {}
    for key, matrix in read_matrices(scp):
        shift = shifts.get(key) if hop_ms is None else hop_ms / 1000
        if shift is None:
            raise ValueError(f"{scp}: the frame shift of {key} is not in {table}; give --hop-ms")
        require(matrix.size == len(matrix), f"{scp}: {key} has shape {matrix.shape}, so is not F0")
        times = np.arange(len(matrix)) * shift + starts.get(key, 0)
        f0 = np.nan_to_num(matrix.ravel().astype(np.float64))
        sources[key] = Found(Contour(times, f0), (key,))
    return sources
