"""Finding the time, the pitch and the voicing among a table's columns.

Nothing is dropped in silence: every column, word of a name and remark is either understood, or
named in a `TableWarning`.
"""

import re
import warnings
from pathlib import Path

import numpy as np

from slash_espnet.io.tables.number_table import COMMENT, NumberTable, read_numbers
from slash_espnet.io.tables.tracks import CSV_HEADER
from slash_espnet.support.checks import require

LONGEST_UNNAMED_STEP_SECONDS = 0.5
DEFAULT_CONFIDENCE = 0.5
HIGHEST_MIDI_NOTE = 127

_TIME = {"time", "times", "t", "timestamp", "timestamps", "sec", "secs", "seconds"}
_PITCH = {"f0", "freq", "frequency", "frequencies", "pitch", "hz", "hertz", "midi"}
_VOICING = {"voiced", "vuv", "voicing", "unvoiced", "uv"}
_CONFIDENCE = {"confidence", "conf", "prob", "probs", "probability", "periodicity", "strength"}
_MILLISECONDS = {"ms", "msec", "milliseconds"}
_TIME_UNITS = {"s", "sec", "seconds", *_MILLISECONDS}
_OTHER_TIME_UNITS = {"samples", "sample", "frames", "frame", "min"}
_OTHER_PITCH_UNITS = {"cents", "cent", "semitones", "semitone", "st", "khz", "log", "mel", "note"}
# Words that leave a name's meaning as it is.
_PLAIN = {"is", "flag", "flags", "in", *_TIME_UNITS}
# A column with one of these in its name is about the pitch or the voicing, but is neither.
_ABOUT = {*_CONFIDENCE, "score", "salience", "std", "error", "threshold"}


class TableWarning(UserWarning):
    """A part of a table was not read, or was read on an assumption."""

    def __init__(self, path: Path, note: str) -> None:
        super().__init__(path, note)
        self.path, self.note = path, note

    def __str__(self) -> str:
        return f"{self.path}: {self.note}"


def tell(path: Path, note: str) -> None:
    """Give a `TableWarning`."""
    warnings.warn(TableWarning(path, note), stacklevel=2)


def read_pitch_table(path: Path, threshold: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's time in seconds, and its F0 in Hz.

    As in ``mir_eval``, an unvoiced row has 0 or the negative of its guess. A column of confidence
    decides the voicing if a ``threshold`` is given, or if nothing else does.
    """
    table = read_numbers(path, is_header=lambda x: bool(_words(x) & _TIME and _words(x) & _PITCH))
    time = _named(table, _TIME, _OTHER_TIME_UNITS)
    pitch = _named(table, _PITCH, _OTHER_PITCH_UNITS)
    if time is None or pitch is None or time == pitch:
        require(
            table.width == 2,
            f"{table.rows[0]}: cannot tell what its {table.width} columns "
            "are; give two (seconds, Hz), or a header with 'time' and 'f0'",
        )
        time, pitch = (0, 1) if time == pitch or (time != 1 and pitch != 0) else (1, 0)
    times, f0 = _seconds(table, time), _hertz(table, pitch)
    read = {time, pitch}
    if (flag := _named(table, _VOICING, _PITCH)) is not None and flag not in read:
        f0 = np.where(_voiced(table, flag, f0), f0, -np.abs(f0))
        read.add(flag)
    confidence = _named(table, _CONFIDENCE, set(), apart_from={"unvoiced", "uv"})
    undecided = len(read) == 2 and (f0 > 0).all()
    if confidence is not None and (undecided or threshold is not None):
        f0 = np.where(_confident(table, confidence, threshold), f0, -np.abs(f0))
        read.add(confidence)

    unread = [repr(table.header[i] or i + 1) for i in range(table.width) if i not in read]
    if unread and table.header != CSV_HEADER.strip().split(","):
        tell(path, f"these columns are not read: {', '.join(unread)}")
    if table.remarks:
        tell(path, f"the words beyond the columns are not read, as in line {table.remarks[0]}")
    if not table.header and (titles := [x for x in table.above if not COMMENT.match(x)]):
        tell(path, f"{titles[-1][:80]!r} is taken for a title, and the columns for seconds and Hz")
    return times, f0


def midi_to_hz(notes: np.ndarray) -> np.ndarray:
    """Convert MIDI note numbers, keeping 0 for unvoiced."""
    return np.where(notes > 0, 440 * np.exp2((notes.clip(max=1000) - 69) / 12), 0.0)


def _seconds(table: NumberTable, column: int) -> np.ndarray:
    name = table.header[column] if table.header else ""
    words, times = _words(name), table.column(column, may_be_unset=False)
    if units := words & _OTHER_TIME_UNITS:
        raise ValueError(f"{table.path}: the time is in {min(units)}; use seconds or ms")
    steps = np.diff(times)
    if (steps <= 0).any():
        raise ValueError(f"{table.rows[np.argmax(steps <= 0) + 1]}: time must rise")
    if words & _TIME_UNITS:
        return times / 1000 if words & _MILLISECONDS else times
    if len(steps) and np.median(steps) > LONGEST_UNNAMED_STEP_SECONDS:
        require(
            table.header[:3] == ["time", "frequency", "confidence"],
            f"{table.path}: the rows are too far apart to be seconds; "
            "head the column time_s or time_ms",
        )
        tell(table.path, "the time is read as milliseconds, in which PESTO writes it")
        return times / 1000
    if words - _TIME - _PLAIN:
        tell(table.path, f"the column {name!r} is read as seconds")
    return times


def _hertz(table: NumberTable, column: int) -> np.ndarray:
    name = table.header[column] if table.header else ""
    words, values = _words(name), table.column(column)
    if "midi" in words and not words & {"cent", "cents"}:
        return midi_to_hz(values)
    if units := words & _OTHER_PITCH_UNITS - ({"note"} if words & {"hz", "hertz"} else set()):
        raise ValueError(f"{table.path}: the pitch is in {min(units)}; use Hz or MIDI notes")
    hints = [x for x in table.above if _words(x) & {"midi", *_OTHER_PITCH_UNITS} - {"note", "st"}]
    if not words & {"hz", "hertz"} and (hints or words - _PITCH - _PLAIN):
        doubt = (hints or [name])[-1][:80]
        require(
            bool(words & _PITCH and not hints) or not 0 < values.max() <= HIGHEST_MIDI_NOTE,
            f"{table.path}: by {doubt!r}, the pitch may not be in Hz; head its column hz or midi",
        )
        tell(table.path, f"the pitch is read as Hz, though the file says {doubt!r}")
    return values


def _voiced(table: NumberTable, column: int, f0: np.ndarray) -> np.ndarray:
    name, flags = table.header[column], table.column(column) >= 0.5
    words = _words(name)
    if unknown := words - _VOICING - _PLAIN - {"v"}:
        tell(table.path, f"{min(unknown)!r} in the column name {name!r} is not understood")
    if words & {"voiced", "vuv", "voicing", "v"} or "unvoiced" in words:
        return ~flags if words & _VOICING == {"unvoiced"} else flags
    # DiffSinger's uv is 1 where unvoiced, and Parallel WaveGAN's where voiced.
    if (f0 <= 0).any():
        return flags != (flags[f0 <= 0].mean() > 0.5)
    tell(table.path, f"1 in the column {name!r} is read as unvoiced; if not, head it voiced")
    return ~flags


def _confident(table: NumberTable, column: int, threshold: float | None) -> np.ndarray:
    name, values = table.header[column], table.column(column)
    if threshold is None:
        require(values.max() <= 1, f"{table.path}: {name!r} exceeds 1; give --confidence-threshold")
        threshold = DEFAULT_CONFIDENCE
        note = f"rows with {name!r} under {threshold} are unvoiced; see --confidence-threshold"
        tell(table.path, note)
    return values >= threshold


def _words(name: str) -> set[str]:
    """Split a name in any style, such as ``time_ms``, ``isVoiced`` or ``midinote``."""
    spaced = re.sub(r"(?<=[a-z\d])(?=[A-Z])(?<!k)(?<!\bm)", " ", name)
    return set(
        re.findall(r"[^\W_]+", re.sub(r"^is(?=(un)?voiced)|midi", r" \g<0> ", spaced.lower()))
    )


def _named(
    table: NumberTable, names: set[str], worse: set[str], apart_from: set[str] = _ABOUT
) -> int | None:
    """Choose the column with the plainest of these names. ``worse`` words are a last resort."""
    ranks = {
        index: (bool(words & worse), len(words - names - _PLAIN), "midi" in words, index)
        for index, words in enumerate(map(_words, table.header[: table.width]))
        if words & names and not words & apart_from
    }
    return min(ranks, key=ranks.__getitem__, default=None)
