"""Writing one recording's pitch to a file."""

import io
from collections.abc import Mapping
from typing import Any, TextIO

import numpy as np

from slash_espnet.results import Pitch
from slash_espnet.support.checks import require

TEXT_FORMATS = {"csv": ".csv", "pitchtier": ".PitchTier", "txt": ".txt"}
TEXT_FORMATS |= {"pitch": ".Pitch", "notes": ".notes.csv"}
SUFFIXES = TEXT_FORMATS | {"npy": ".npy", "npz": ".npz", "midi": ".mid", "score": ".score.json"}
CSV_HEADER = "time,f0,voiced,periodicity\n"
_ROWS_AT_ONCE = 10000
_TIER_START = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\nxmin = 0\n'


def npz_bytes(named: Mapping[str, Any]) -> bytes:
    """Return an ``.npz`` file's content."""
    np.savez(content := io.BytesIO(), **named)
    return content.getvalue()


def npy_bytes(array: np.ndarray) -> bytes:
    """Return an ``.npy`` file's content. NumPy's own writing hides why a write failed."""
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def write_track_text(file: TextIO, pitch: Pitch, kind: str) -> None:
    """Write ``csv``, ``txt`` or ``pitchtier`` to an open file."""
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


def write_praat_pitch(
    file: TextIO, pitch: Pitch, frames: np.ndarray, hop_seconds: float, seconds: float
) -> None:
    """Write a Pitch object as short text, with the candidates that `praat_frames` measured.

    A frame's first candidate is its pitch, where 0 Hz is unvoiced. Praat's editor offers the rest.
    """
    require(len(pitch.times) > 0, "it is shorter than a frame, and a Pitch object needs one")
    ceiling = max(600, 100 * (int(2 * pitch.continuous_f0.max()) // 100 + 1))
    sizes = f"0 {seconds!r} {len(pitch.times)} {hop_seconds!r} {float(pitch.times[0])!r} {ceiling}"
    count = frames.shape[1] // 2 + 1
    file.write(f'File type = "ooTextFile"\nObject class = "Pitch 1"\n\n{sizes} {count}\n')
    own, voiced = frames[:, 1:3], pitch.voiced[:, None]
    columns = np.hstack([frames[:, :1], own * voiced, frames[:, 3:], own * ~voiced])
    _write_rows(file, f"%.4f {count}{' %.3f %.6f' * count}\n", *columns.T)


def write_csv_rows(file: TextIO, pitch: Pitch) -> None:
    """Write the rows under `CSV_HEADER`."""
    _write_rows(file, "%.6f,%.3f,%d,%.4f\n", pitch.times, pitch.f0, pitch.voiced, pitch.periodicity)


def _write_rows(file: TextIO, row: str, *columns: np.ndarray) -> None:
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        part = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns)
        file.write("".join(row % values for values in zip(*part, strict=True)))
