"""Reading a plain list of paths."""

import os
import re
import warnings
from pathlib import Path

from slash_espnet.io.audio.recording import AUDIO_SUFFIXES
from slash_espnet.io.kaldi.data_folder import is_column_name
from slash_espnet.io.tables.rows import filled_lines


def read_path_list(listing: Path) -> list[Path]:
    """Return the paths, which start from the current folder or else from the list's.

    Return nothing for other text, and for Kaldi's table of ids and values.
    """
    try:
        lines = filled_lines(listing)
    except ValueError:
        return []
    starts = (Path(), listing.parent)
    if listing.suffix.lower() == ".scp":  # HTK's are plain lists
        opening = [line.strip() for _, line in lines[:3]]
        if not any(os.path.isfile(start / x) for start in starts for x in opening):
            return []
    cells = {number: _first_cell(line) for number, line in lines}
    cells = {n: x for n, x in cells.items() if x and (x[0] != "#" or os.path.isfile(x))}
    rows = [number for number, x in cells.items() if _has_audio_suffix(x)]
    # Beside audio files, a title may happen to be a folder's name.
    is_there = os.path.isfile if rows else os.path.exists
    there = [[n for n, x in cells.items() if is_there(start / x)] for start in starts]
    start, found = max(zip(starts, there, strict=True), key=lambda x: len(x[1]))
    if not found and rows:
        raise ValueError(
            f"{listing}, line {rows[0]}: there is no file {cells[rows[0]][:200]!r}, nor any "
            "other of this list; give one path in each row, or ids and paths in a .scp file"
        )
    if not found:
        return []
    first = min(found + rows)
    for number in (n for n in cells if n < first and not is_column_name(cells[n])):
        note = f"{listing}, line {number}: {cells[number][:80]!r} is taken for a title"
        warnings.warn(note, stacklevel=2)
    return [start / x for number, x in cells.items() if number >= first]


def _first_cell(line: str) -> str:
    """Further cells, such as the text in a VITS file list, can follow only an audio suffix."""
    ends = [mark.start() for mark in re.finditer(r"[,;|\t]", line)]
    *heads, whole = (
        re.sub(r"""^(["'])(.*)\1$""", r"\2", line[:end].strip(" \t,;")) for end in (*ends, None)
    )
    return next(filter(_has_audio_suffix, heads), whole) if not os.path.isfile(whole) else whole


def _has_audio_suffix(path: str) -> bool:
    return os.path.splitext(path)[1].lower() in AUDIO_SUFFIXES
