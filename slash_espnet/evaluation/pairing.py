"""Finding estimates and references, and matching them by name."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from slash_espnet.io.audio.recording import AUDIO_SUFFIXES
from slash_espnet.io.inputs import distinct_names, files_under, kaldi_id
from slash_espnet.io.kaldi.arks import read_matrices
from slash_espnet.io.kaldi.data_folder import (
    FRAME_SHIFTS,
    FRAME_STARTS,
    names_a_file,
    read_table,
    table_rows,
)
from slash_espnet.io.output_folder import JOURNAL, Journal, digest, is_own_table
from slash_espnet.io.tables.contours import KINDS_BY_SUFFIX, PLAUSIBLE_HZ, Contour, read_contour
from slash_espnet.io.tables.tracks import SUFFIXES
from slash_espnet.io.text import number_in
from slash_espnet.support.checks import require

# Words in names and folders that tell what kind of file it is, and not which clip.
_KIND_WORDS = {
    *(suffix[1:] for suffix in (*AUDIO_SUFFIXES, *KINDS_BY_SUFFIX)),
    *("wavs", "wavfile", "audio", "mic", "ref", "refs", "reference", "references", "pitch"),
    *("lab", "label", "labels", "pitchlabel", "annotation", "annotations"),
}


@dataclass
class Source:
    """A contour in a file, or one that is already read. Call it as `read_contour`.

    Attributes:
        folders: Those above a file that was found in a folder.
    """

    content: Path | Contour
    kind: str | None = None
    folders: tuple[str, ...] = ()

    def __call__(self, until: float = 0.0, **options: Any) -> Contour:
        if isinstance(self.content, Contour):
            return self.content
        return read_contour(self.content, self.kind, until, **options)


Sources = Mapping[str, Source]


def find_contours(
    path: Path, kind: str | None = None, hop_ms: float | None = None, apart_from: Path | None = None
) -> Sources:
    """Return contours by id from a file, a folder, an ark's ``f0.scp``, or an scp of files.

    ``apart_from`` is a folder within ``path`` to leave out.
    """
    if (path / "f0.scp").is_file():
        path = path / "f0.scp"
    if path.is_dir():
        return _in_folder(path, kind, apart_from, hop_ms)
    if path.suffix.lower() == ".npy":
        return {kaldi_id(path.stem): Source(_in_npy(path, Journal(path.parent), hop_ms))}
    if path.suffix.lower() != ".scp":
        path.stat()
        return {kaldi_id(path.stem): Source(path, kind)}
    table = read_table(path, names_a_file)
    require(bool(table), f"{path}: it is empty")
    if all(re.search(r":\d+$", value) for value in table.values()):
        return _in_arks(path, hop_ms)
    return {key: Source(Path(value), kind) for key, value in table.items()}


def pair_names(estimates: Sources, references: Sources) -> dict[str, str]:
    """Return the id of each estimate's reference, where there is just one.

    It is the same id, or else the one whose path ends in the estimate's name, both without the
    words for kinds of file: ``s1_wav_001`` finds ``s1/labels/001.pv``, and ``mic_x`` ``ref_x``.
    """
    by_words = defaultdict(set)
    for key, source in references.items():
        by_words[_clip_words(key)].add(key)
        if isinstance(source.content, Path):
            for depth in range(len(source.folders) + 1):
                name = "_".join([*source.folders[depth:], source.content.stem])
                by_words[_clip_words(name)].add(key)
    pairs = {}
    for key in estimates:
        # A reference with an estimate of its own name is no other's.
        found = {key} if key in references else by_words[_clip_words(key)].difference(estimates)
        if len(found) == 1:
            pairs[key] = min(found)
    return pairs


def _clip_words(name: str) -> tuple[str, ...]:
    """An id that was percent-encoded may have been so before, too."""
    words = re.split(r"[_./\\]", kaldi_id(unquote(unquote(name))))
    return tuple([x for x in words if x.lower() not in _KIND_WORDS] or words[-1:])


def _in_folder(
    folder: Path, kind: str | None, apart_from: Path | None, hop_ms: float | None
) -> Sources:
    files = [x for x in files_under(folder, [*KINDS_BY_SUFFIX, ".npy"]) if not is_own_table(x)]
    files = [x for x in files if not x.name.endswith(SUFFIXES["notes"])]
    if apart_from and folder.resolve() in (inner := apart_from.resolve()).parents:
        files = [path for path in files if not path.parent.resolve().is_relative_to(inner)]
    # A corpus keeps features and lyrics beside its labels, so those are the last resort.
    for suffix in (".npy", ".txt"):
        files = [path for path in files if path.suffix.lower() != suffix] or files
    if files and files[0].suffix.lower() == ".npy":
        files, journal = [x for x in files if x.parent == folder], Journal(folder)
        return {kaldi_id(x.stem): Source(_in_npy(x, journal, hop_ms)) for x in files}
    require(bool(files), f"{folder}: holds no pitch files ({', '.join(KINDS_BY_SUFFIX)})")
    paths: dict[Path, Path] = {}
    for path in files:
        earlier = paths.setdefault(path.with_suffix(""), path)
        require(earlier == path, f"{earlier} and {path} have the same name; keep one of them")
    stems = Counter(kaldi_id(path.stem) for path in files)
    names = [x.stem for x in files] if max(stems.values()) == 1 else distinct_names(files)
    return {
        kaldi_id(name): Source(path, kind, Path(os.path.abspath(path)).parts[1:-1])
        for name, path in zip(names, files, strict=True)
    }


def _in_npy(path: Path, journal: Journal, hop_ms: float | None) -> Contour:
    """An array has no times, so the journal gives them, and says in what form it holds F0."""
    entry = journal.by_digest.get(digest(path))
    facts, form = (entry.facts, journal.settings.get(entry.settings, {})) if entry else ({}, {})
    if (shift := facts.get("shift") if hop_ms is None else hop_ms / 1000) is None:
        raise ValueError(f"{path}: its frame shift is not in a {JOURNAL} beside it; give --hop-ms")
    require(not form.get("averages over"), f"{path}: holds averages, and not frames")
    try:
        f0 = np.nan_to_num(np.load(path).astype(np.float64))
    except (ValueError, EOFError, AttributeError, TypeError):
        raise ValueError(f"{path}: not a NumPy array of numbers") from None
    require(0 < f0.size == max(f0.shape, default=0), f"{path}: has shape {f0.shape}, so is not F0")
    f0 = np.expm1(f0.ravel()) + (f0.ravel() > 0) if form.get("--log") else f0.ravel()
    if form.get("--continuous"):
        f0 = f0 * np.load(path.parent / "vuv" / path.name)
    low, heard = PLAUSIBLE_HZ[0], f0[f0 > 0]
    require(bool((heard >= low).all()), f"{path}: holds values under {low:g}, so is not in Hz")
    return Contour(np.arange(len(f0)) * shift + facts.get("start", 0), f0.clip(min=0))


def _seconds(table: Path) -> dict[str, float]:
    rows = table_rows(table) if table.exists() else ()
    return {key: number_in(value, place) for place, key, value in rows}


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
        sources[key] = Source(Contour(times, np.nan_to_num(matrix.ravel().astype(np.float64))))
    return sources
