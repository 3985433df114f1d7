"""Reading pitch contours, labels or estimates, with their units and time bases."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.io.tables.number_table import NumberTable, read_numbers
from slash_espnet.io.text import number_in, read_text
from slash_espnet.support import limits
from slash_espnet.support.checks import require

PLAUSIBLE_HZ = (10.0, 20000.0)
LONGEST_UNNAMED_STEP_SECONDS = 0.5


class Contour(NamedTuple):
    """Rising times in seconds, and F0 in Hz with 0 where unvoiced."""

    times: np.ndarray
    f0: np.ndarray


def read_contour(path: Path, kind: str | None = None) -> Contour:
    """Read a contour in a format of `READERS`; by default the one that its suffix stands for."""
    kind = kind or KINDS_BY_SUFFIX.get(path.suffix.lower())
    if kind is None:
        raise ValueError(f"{path}: its suffix names no format; say which: {', '.join(READERS)}")
    times, f0 = READERS[kind](path)
    low, high = PLAUSIBLE_HZ
    odd = f0[(f0 != 0) & ~((f0 >= low) & (f0 <= high))]
    if len(odd):
        raise ValueError(
            f"{path}: read as {kind}, it holds {odd[0]:g} Hz; expected {low:g} to {high:g}"
        )
    return Contour(times, f0)


def midi_to_hz(notes: np.ndarray) -> np.ndarray:
    """Convert MIDI note numbers, keeping 0 for unvoiced."""
    return np.where(notes > 0, 440 * np.exp2((notes.clip(max=1000) - 69) / 12), 0.0)


def _column(path: Path, columns: int, corpus: str) -> np.ndarray:
    table = read_numbers(path, one_column=columns == 1)
    require(
        table.width == columns,
        f"{path}: has {table.width} columns, but {corpus}'s labels have {columns}; "
        "for times and frequencies, give the format as table",
    )
    return table.column(0)


def _mir1k(path: Path) -> Contour:
    notes = _column(path, 1, "MIR-1K")
    return Contour(0.020 * np.arange(1, len(notes) + 1), midi_to_hz(notes))


def _fda(path: Path) -> Contour:
    f0 = _column(path, 1, "FDA")
    return Contour(0.015 * np.arange(len(f0)), f0)


def _ptdb(path: Path) -> Contour:
    f0 = _column(path, 4, "PTDB-TUG")
    return Contour(0.010 * np.arange(len(f0)) + 0.021, f0)


def _table(path: Path) -> Contour:
    table = read_numbers(path)
    time = _named(table, r"times?|t|timestamp|sec(ond)?s")
    pitch = _named(table, r"f0|freq(uency)?|pitch|hz|midi")
    if time is None or pitch is None:
        require(
            table.width == 2,
            f"{table.place(0)}: cannot tell what its {table.width} columns "
            "are; give two (seconds, Hz), or a header with 'time' and 'f0'",
        )
        time, pitch = (0, 1) if time != 1 and pitch != 0 else (1, 0)
    time_words, pitch_words = (_words(table, column) for column in (time, pitch))
    if units := time_words & {"samples", "frames", "frame", "min"} | pitch_words & _OTHER_UNITS:
        raise ValueError(f"{path}: a column is in {min(units)}; use seconds or ms, and Hz or MIDI")
    times = table.column(time, may_be_unset=False) / (
        1000 if time_words & {"ms", "milliseconds"} else 1
    )
    steps = np.diff(times)
    if (steps <= 0).any():
        raise ValueError(f"{table.place(int(np.argmax(steps <= 0)) + 1)}: time must rise")
    named_unit = time_words & {"s", "sec", "seconds", "ms", "milliseconds"}
    require(
        bool(named_unit or not len(steps) or np.median(steps) <= LONGEST_UNNAMED_STEP_SECONDS),
        f"{path}: the rows are too far apart to be seconds; head the column time_s or time_ms",
    )
    # By mir_eval's convention a negative frequency is an unvoiced frame's guess.
    f0 = table.column(pitch).clip(min=0)
    if (voiced := _named(table, r"voiced|vuv")) is not None:
        f0 = f0 * (table.column(voiced) >= 0.5)
    return Contour(times, midi_to_hz(f0) if "midi" in pitch_words else f0)


_OTHER_UNITS = {"cents", "cent", "semitones", "st", "khz", "log", "mel"}


def _words(table: NumberTable, column: int) -> set[str]:
    return set(re.findall(r"[a-z0-9]+", table.header[column])) if table.header else set()


def _named(table: NumberTable, pattern: str) -> int | None:
    names = table.header[: table.width]
    return next((i for i, x in enumerate(names) if re.match(f"({pattern})($|[^a-z0-9])", x)), None)


def _npz(path: Path) -> Contour:
    try:
        with np.load(path) as stored:
            times, f0 = stored["times"], stored["f0"]
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        raise ValueError(f"{path}: not an npz file with the arrays 'times' and 'f0'") from None
    require(
        times.ndim == 1
        and times.shape == f0.shape
        and len(times) > 0
        and (np.diff(times) > 0).all(),
        f"{path}: 'times' must rise, with one 'f0' for each",
    )
    return Contour(times, f0)


def _pitchtier(path: Path) -> Contour:
    """Read Praat's long, short or spreadsheet form. Gaps between its points are unvoiced."""
    head, mark, body = read_text(path).partition('"PitchTier"')
    require(bool(mark) and "ooTextFile" in head, f"{path}: not a PitchTier in text form")
    words = [x for x in re.sub(r"\[.*?\]|!.*", " ", body).split() if re.match(r"[-+.\d]", x)]
    numbers = np.array([number_in(word, str(path)) for word in words])
    require(
        len(numbers) >= 3 and len(numbers) == 3 + 2 * numbers[2],
        f"{path}: the number of points is not the one that it states",
    )
    start, end, times, f0 = numbers[0], numbers[1], numbers[3::2], numbers[4::2]
    require(bool((np.diff(times) > 0).all()), f"{path}: the times of its points must rise")
    step = float(np.median(np.diff(times))) if len(times) > 1 else 0.01
    edges = np.concatenate([[start - step], times, [end + step]])
    missing = (np.rint(np.diff(edges) / step) - 1).clip(min=0)
    require(missing.sum() < limits.MOST_FRAMES, f"{path}: spans over {limits.MOST_FRAMES} frames")
    gaps = [
        np.linspace(edges[i], edges[i + 1], int(missing[i]) + 2)[1:-1] for i in missing.nonzero()[0]
    ]
    every = np.concatenate([times, *gaps])
    require(len(every) > 0, f"{path}: it has no points and no duration")
    order = every.argsort()
    return Contour(every[order], np.pad(f0, (0, len(every) - len(f0)))[order])


READERS: dict[str, Callable[[Path], Contour]] = {
    "table": _table,
    "mir1k": _mir1k,
    "fda": _fda,
    "ptdb": _ptdb,
    "pitchtier": _pitchtier,
    "npz": _npz,
}
KINDS_BY_SUFFIX = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), "table"),
    ".pv": "mir1k",
    ".f0ref": "fda",
    ".f0": "ptdb",
    ".pitchtier": "pitchtier",
    ".npz": "npz",
}
