"""Writing one recording's pitch to a file."""

import io
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from slash_espnet.results import Pitch, arrays
from slash_espnet.support.atomic import has_form

TEXT_FORMATS = {"csv": ".csv", "pitchtier": ".PitchTier", "txt": ".txt"}
SUFFIXES = TEXT_FORMATS | {"npy": ".npy", "npz": ".npz"}
CSV_HEADER = "time,f0,voiced,periodicity\n"
_ROWS_AT_ONCE = 10000
_TIER_START = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\nxmin = 0\n'
_TIME_FIELD, _F0_FIELD = r"\d+\.\d{6}", r"\d+\.\d{3}"
# How each text format starts, and the form of every line after that.
_OWN_TEXT = {
    "csv": (CSV_HEADER, rf"{_TIME_FIELD},{_F0_FIELD},[01],\d\.\d{{4}}"),
    "txt": ("", rf"{_TIME_FIELD}\t{_F0_FIELD}"),
    "pitchtier": (
        _TIER_START,
        rf"(xmax|    number) = {_TIME_FIELD}|    value = {_F0_FIELD}"
        r"|points(: size = \d+| \[\d+\]:)",
    ),
}


def write_track(path: Path, pitch: Pitch, kind: str) -> None:
    """Write ``pitch`` as ``npz`` or in one of the text formats."""
    if kind == "npz":
        named: dict[str, Any] = arrays(pitch)
        with path.open("wb") as binary:
            np.savez(binary, **named)
    else:
        with path.open("w", encoding="ascii", newline="\n") as file:
            write_track_text(file, pitch, kind)


def npy_bytes(array: np.ndarray) -> bytes:
    """Return an ``.npy`` file's content. NumPy's own writing hides why a write failed."""
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def is_own_track(path: Path, kind: str) -> bool:
    """Tell whether a file has, to the digit, the form that `write_track` gives it."""
    if kind == "npz":
        try:
            with zipfile.ZipFile(path) as archive:
                return archive.namelist() == [f"{field.name}.npy" for field in fields(Pitch)]
        except zipfile.BadZipFile:
            return False
    return kind in _OWN_TEXT and has_form(path, _OWN_TEXT[kind][1], _OWN_TEXT[kind][0])


def write_track_text(file: TextIO, pitch: Pitch, kind: str) -> None:
    """Write one of the text formats to an open file."""
    if kind == "csv":
        file.write(CSV_HEADER)
        write_csv_rows(file, pitch)
    elif kind == "txt":
        _write_rows(file, "%.6f\t%.3f\n", pitch.times, pitch.f0)
    else:
        voiced = pitch.voiced
        file.write(f"{_TIER_START}xmax = {pitch.times.max(initial=1e-6):.6f}\n")
        file.write(f"points: size = {voiced.sum()}\n")
        point = "points [%d]:\n    number = %.6f\n    value = %.3f\n"
        _write_rows(file, point, voiced.cumsum()[voiced], pitch.times[voiced], pitch.f0[voiced])


def write_csv_rows(file: TextIO, pitch: Pitch) -> None:
    """Write the rows under `CSV_HEADER`."""
    _write_rows(file, "%.6f,%.3f,%d,%.4f\n", pitch.times, pitch.f0, pitch.voiced, pitch.periodicity)


def _write_rows(file: TextIO, row: str, *columns: np.ndarray) -> None:
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        part = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns)
        file.write("".join(row % values for values in zip(*part, strict=True)))
