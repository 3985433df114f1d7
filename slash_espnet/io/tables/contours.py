"""Reading pitch contours, labels or estimates, with their units and time bases."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.io.tables.gaps import unlisted_as_unvoiced, with_unvoiced_gaps
from slash_espnet.io.tables.number_table import read_numbers
from slash_espnet.io.tables.pitch_table import midi_to_hz, read_pitch_table
from slash_espnet.io.text import number_in, read_text
from slash_espnet.support import limits
from slash_espnet.support.checks import require

PLAUSIBLE_HZ = (10.0, 20000.0)
FDA_STEP_SECONDS = 0.015


class Contour(NamedTuple):
    """Rising times in seconds, and F0 in Hz with 0 where unvoiced."""

    times: np.ndarray
    f0: np.ndarray


class Points(NamedTuple):
    """What a file lists, and the seconds from and to which it says that it holds, if it does."""

    times: np.ndarray
    f0: np.ndarray
    span: tuple[float, float] | None = None


def read_contour(path: Path, kind: str | None = None, until: float = 0.0) -> Contour:
    """Read a contour in a format of `READERS`; by default the one that its suffix stands for.

    Where a file lists only voiced frames, the rest are unvoiced. ``until`` is the clip's end in
    seconds, if it is known.
    """
    times, f0, span = read_points(path, kind)
    try:
        if span is not None:
            return Contour(*with_unvoiced_gaps(times, f0, *span))
        return Contour(*unlisted_as_unvoiced(times, f0, until)) if f0.all() else Contour(times, f0)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_points(path: Path, kind: str | None = None) -> Points:
    """Read as `read_contour` does, but add no frames."""
    kind = kind or KINDS_BY_SUFFIX.get(path.suffix.lower())
    if kind is None:
        raise ValueError(f"{path}: its suffix names no format; say which: {', '.join(READERS)}")
    points = READERS[kind](path)
    f0, (low, high) = points.f0, PLAUSIBLE_HZ
    odd = f0[(f0 != 0) & ~((f0 >= low) & (f0 <= high))]
    if len(odd):
        raise ValueError(
            f"{path}: read as {kind}, it holds {odd[0]:g} Hz; expected {low:g} to {high:g}"
        )
    return points


def _column(path: Path, columns: int, corpus: str) -> np.ndarray:
    table = read_numbers(path, one_column=columns == 1)
    require(
        table.width == columns,
        f"{path}: has {table.width} columns, but {corpus}'s labels have {columns}; "
        "for times and frequencies, give the format as table",
    )
    return table.column(0)


def _mir1k(path: Path) -> Points:
    notes = _column(path, 1, "MIR-1K")
    return Points(0.020 * np.arange(1, len(notes) + 1), midi_to_hz(notes))


def _fda(path: Path) -> Points:
    f0 = _column(path, 1, "FDA")
    return Points(FDA_STEP_SECONDS * np.arange(len(f0)), f0)


def _ptdb(path: Path) -> Points:
    f0 = _column(path, 4, "PTDB-TUG")
    return Points(0.010 * np.arange(len(f0)) + 0.021, f0)


def _fx(path: Path) -> Points:
    """Read FDA's own labels, one for each period, onto the frames of its ``.f0ref``."""
    form = "expected a header, a form feed, and rows of ms and Hz with '=' between voiced runs"
    _, feed, body = read_text(path).partition("\f")
    runs = [[row.split() for row in run.splitlines() if row.strip()] for run in body.split("=")]
    require(bool(feed) and all(len(row) == 2 for run in runs for row in run), f"{path}: {form}")
    tables = [
        np.array([[number_in(x, str(path)) for x in row] for row in run]) for run in runs if run
    ]
    every = np.concatenate([np.zeros(0), *(table[:, 0] for table in tables)]) / 1000
    require(bool((np.diff(every, prepend=0) >= 0).all()), f"{path}: its times must rise from 0")
    frames = every.max(initial=0) // FDA_STEP_SECONDS + 2
    require(frames < limits.MOST_FRAMES, f"{path}: spans over {limits.MOST_FRAMES} frames")
    times = FDA_STEP_SECONDS * np.arange(frames)
    f0 = np.zeros(len(times))
    for table in tables:
        f0 = np.maximum(f0, np.interp((1000 * times).round(6), table[:, 0], table[:, 1], 0, 0))
    return Points(times, f0)


def _table(path: Path) -> Points:
    return Points(*read_pitch_table(path))


def _npz(path: Path) -> Points:
    try:
        with np.load(path) as stored:
            times, f0 = (stored[name].astype(np.float64) for name in ("times", "f0"))
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        raise ValueError(f"{path}: not an npz file with the arrays 'times' and 'f0'") from None
    require(
        times.ndim == 1
        and times.shape == f0.shape
        and len(times) > 0
        and (np.diff(times) > 0).all(),
        f"{path}: 'times' must rise, with one 'f0' for each",
    )
    return Points(times, np.where(np.isnan(f0), 0, f0))


def _pitchtier(path: Path) -> Points:
    """Read Praat's long, short or spreadsheet form, the last with or without its header."""
    head, mark, body = read_text(path).partition('"PitchTier"')
    if "ooTextFile" not in head:
        return _table(path)
    require(bool(mark), f"{path}: a Praat file, but not a PitchTier")
    words = [x for x in re.sub(r"\[.*?\]|!.*", " ", body).split() if re.match(r"[-+.\d]", x)]
    numbers = np.array([number_in(word, str(path)) for word in words])
    require(
        len(numbers) >= 3 and len(numbers) == 3 + 2 * numbers[2],
        f"{path}: the number of points is not the one that it states",
    )
    times, f0 = numbers[3::2], numbers[4::2]
    require(bool((np.diff(times) > 0).all()), f"{path}: the times of its points must rise")
    return Points(times, f0, (numbers[0], numbers[1]))


READERS: dict[str, Callable[[Path], Points]] = {
    "table": _table,
    "mir1k": _mir1k,
    "fda": _fda,
    "fx": _fx,
    "ptdb": _ptdb,
    "pitchtier": _pitchtier,
    "npz": _npz,
}
KINDS_BY_SUFFIX = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), "table"),
    ".pv": "mir1k",
    ".f0ref": "fda",
    ".fx": "fx",
    ".f0": "ptdb",
    ".pitchtier": "pitchtier",
    ".npz": "npz",
}
