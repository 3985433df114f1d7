"""Finding the time, the pitch and the voicing among a table's columns."""

import re
import warnings
from pathlib import Path

import numpy as np

from slash_espnet.io.tables.number_table import NumberTable, read_numbers
from slash_espnet.support.checks import require

LONGEST_UNNAMED_STEP_SECONDS = 0.5

_TIME = {"time", "times", "t", "timestamp", "timestamps", "secs", "seconds"}
_PITCH = {"f0", "freq", "frequency", "frequencies", "pitch", "hz", "midi"}
_VOICED = {"voiced", "vuv", "voicing"}
_MILLISECONDS = {"ms", "milliseconds"}
_TIME_UNITS = {"s", "sec", "seconds", *_MILLISECONDS}
_OTHER_TIME_UNITS = {"samples", "frames", "frame", "min"}
_OTHER_PITCH_UNITS = {"cents", "cent", "semitones", "st", "khz", "log", "mel"}
# Words that leave a name's meaning as it is.
_PLAIN = {"is", "flag", "flags", "in", *_TIME_UNITS}
# A column with one of these in its name is about the pitch or the voicing, but is neither.
_ABOUT = re.compile(r"prob\w*|conf\w*|strength|score|salience|periodicity|std|error|threshold")


def read_pitch_table(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's time in seconds, and its F0 in Hz or 0."""
    table = read_numbers(path, is_header=lambda x: bool(_words(x) & _TIME and _words(x) & _PITCH))
    time = _named(table, _TIME, _OTHER_TIME_UNITS)
    pitch = _named(table, _PITCH, _OTHER_PITCH_UNITS)
    if time is None or pitch is None:
        require(
            table.width == 2,
            f"{table.place(0)}: cannot tell what its {table.width} columns "
            "are; give two (seconds, Hz), or a header with 'time' and 'f0'",
        )
        time, pitch = (0, 1) if time != 1 and pitch != 0 else (1, 0)
    time_words, pitch_words = (
        _words(table.header[i] if table.header else "") for i in (time, pitch)
    )
    if units := time_words & _OTHER_TIME_UNITS | pitch_words & _OTHER_PITCH_UNITS:
        raise ValueError(f"{path}: a column is in {min(units)}; use seconds or ms, and Hz or MIDI")
    times = table.column(time, may_be_unset=False) / (1000 if time_words & _MILLISECONDS else 1)
    steps = np.diff(times)
    if (steps <= 0).any():
        raise ValueError(f"{table.place(int(np.argmax(steps <= 0)) + 1)}: time must rise")
    near = not len(steps) or np.median(steps) <= LONGEST_UNNAMED_STEP_SECONDS
    require(
        bool(near or time_words & _TIME_UNITS),
        f"{path}: the rows are too far apart to be seconds; head the column time_s or time_ms",
    )
    # By mir_eval's convention a negative frequency is an unvoiced frame's guess.
    f0 = table.column(pitch).clip(min=0)
    if (voiced := _named(table, _VOICED, _PITCH)) not in (None, pitch):
        f0 = f0 * (table.column(voiced) >= 0.5)
    return times, midi_to_hz(f0) if "midi" in pitch_words else f0


def midi_to_hz(notes: np.ndarray) -> np.ndarray:
    """Convert MIDI note numbers, keeping 0 for unvoiced."""
    return np.where(notes > 0, 440 * np.exp2((notes.clip(max=1000) - 69) / 12), 0.0)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z0-9]+", name.lower()))


def _named(table: NumberTable, names: set[str], worse: set[str]) -> int | None:
    """Choose the column with the plainest of these names. ``worse`` words are a last resort."""
    ranks = {}
    for index, name in enumerate(table.header[: table.width]):
        words = _words(name)
        if words & names and not any(map(_ABOUT.fullmatch, words)):
            ranks[index] = (bool(words & worse), len(words - names - _PLAIN), "midi" in words)
    best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        chosen, other = (table.header[index] for index in best[:2])
        warnings.warn(f"{table.path}: the column {chosen!r} is read, not {other!r}", stacklevel=2)
    return best[0] if best else None
