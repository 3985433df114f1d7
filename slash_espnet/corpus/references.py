"""Reading pitch contours, labels or estimates, with their units and time bases."""

import zipfile
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from itertools import chain
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from slash_espnet.corpus.journal import JOURNAL, Journal
from slash_espnet.corpus.sources import digest
from slash_espnet.io.tables.contours import (
    Contour,
    Points,
    unlisted_as_unvoiced,
    with_unvoiced_gaps,
)
from slash_espnet.io.tables.number_table import read_numbers
from slash_espnet.io.tables.pitch_table import midi_to_hz, read_pitch_table, tell
from slash_espnet.io.tables.praat import read_praat
from slash_espnet.io.text import number_in, read_text
from slash_espnet.results import Pitch
from slash_espnet.support import limits
from slash_espnet.support.checks import require

PLAUSIBLE_HZ = (10.0, 20000.0)
FDA_STEP_SECONDS = 0.015


def read_contour(
    path: Path,
    kind: str | None = None,
    until: float = 0.0,
    confidence: float | None = None,
    guesses: bool = False,
) -> Contour:
    """Read a contour in a format of `READERS`; by default the one that its suffix stands for.

    Where a file lists only voiced frames, the rest are unvoiced.

    Args:
        until: The clip's end in seconds, if it is known.
        confidence: The threshold on a table's column of confidence.
        guesses: Give an unvoiced frame the negative of its guess, if it has one, in place of 0.
    """
    times, f0, span = read_points(path, kind, confidence, guesses)
    try:
        if span is not None:
            times, f0 = with_unvoiced_gaps(times, f0, *span)
        elif (f0 > 0).all():
            times, f0 = unlisted_as_unvoiced(times, f0, until)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return Contour(times, f0)


def read_points(
    path: Path, kind: str | None = None, confidence: float | None = None, guesses: bool = False
) -> Points:
    """Read as `read_contour` does, but add no frames."""
    kind = kind or KINDS_BY_SUFFIX.get(path.suffix.lower())
    if kind is None:
        raise ValueError(f"{path}: its suffix names no format; say which: {', '.join(READERS)}")
    points = READERS[kind](path) or Points(*read_pitch_table(path, confidence))
    f0, (low, high) = points.f0, PLAUSIBLE_HZ
    plausible = (np.abs(f0) >= low) & (np.abs(f0) <= high)
    if len(odd := f0[~(plausible | (f0 <= 0))]):
        raise ValueError(
            f"{path}: read as {kind}, it holds {odd[0]:g} Hz; expected {low:g} to {high:g}"
        )
    # Some trackers write -1 for an unvoiced frame, which is no guess.
    return points._replace(f0=np.where(plausible if guesses else f0 > 0, f0, 0.0))


def _frames(corpus: str, columns: int, step: float, first: float, path: Path) -> Points:
    """Read a corpus's labels, whose row i is at ``first + i`` steps and starts with its pitch."""
    table = read_numbers(path, min(columns, 2))
    require(
        table.width == columns,
        f"{path}: has {table.width} columns, but {corpus}'s labels have {columns}; "
        "for times and frequencies, give the format as table",
    )
    if table.above or table.header or table.remarks:
        tell(path, f"its words are not read, and its numbers are taken for {corpus}'s labels")
    f0 = midi_to_hz(table.column(0)) if corpus == "MIR-1K" else table.column(0)
    return Points(step * (first + np.arange(len(f0))), f0)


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


def _npz(path: Path) -> Points:
    try:
        with np.load(path) as stored:
            times, f0 = (stored[name].astype(np.float64) for name in ("times", "f0"))
            f0 = np.where(stored["voiced"], f0, -np.abs(f0)) if "voiced" in stored else f0
            unread = set(stored) - {field.name for field in fields(Pitch)}
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        raise ValueError(f"{path}: not an npz file with the arrays 'times' and 'f0'") from None
    require(
        times.ndim == 1
        and times.shape == f0.shape
        and len(times) > 0
        and (np.diff(times) > 0).all(),
        f"{path}: 'times' must rise, with one 'f0' for each",
    )
    if unread:
        tell(path, f"these arrays are not read: {', '.join(sorted(unread))}")
    return Points(times, np.where(np.isnan(f0), 0, f0))


def read_npy(path: Path, journal: Journal, hop_ms: float | None = None) -> Contour:
    """Read an array of F0. The journal gives its times, and says in what form it holds F0."""
    entries = journal.entries.get(unquote(path.stem)) or journal.entries.get(path.stem, [])
    content = digest(path)
    # An edited array is known by its name, and a renamed one by its content.
    entry = next(
        chain(
            (x for x in reversed(entries) if x.digests[0] == content),
            (x for x in reversed(entries) if x.facts.get("format") == "npy" and hop_ms is None),
            (x for xs in journal.entries.values() for x in xs if x.digests[0] == content),
        ),
        None,
    )
    facts, form = (entry.facts, entry.settings) if entry else ({}, {})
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


# What a reader leaves, as None, is a table. Praat's spreadsheets may have no header.
READERS: dict[str, Callable[[Path], Points | None]] = {
    "table": lambda _: None,
    "mir1k": partial(_frames, "MIR-1K", 1, 0.020, 1),
    "fda": partial(_frames, "FDA", 1, FDA_STEP_SECONDS, 0),
    "fx": _fx,
    "ptdb": partial(_frames, "PTDB-TUG", 4, 0.010, 2.1),
    "pitchtier": read_praat,
    "pitch": read_praat,
    "npz": _npz,
    "npy": lambda path: Points(*read_npy(path, Journal(path.parent))),
}
KINDS_BY_SUFFIX = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), "table"),
    ".pv": "mir1k",
    ".f0ref": "fda",
    ".fx": "fx",
    ".f0": "ptdb",
    ".pitchtier": "pitchtier",
    ".pitch": "pitch",
    ".npz": "npz",
    ".npy": "npy",
}
