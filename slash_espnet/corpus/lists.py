"""Reading what users list about their recordings: paths, speakers and durations."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from slash_espnet.corpus.matching import match, places_of
from slash_espnet.io.audio.recording import Recording, has_audio_suffix
from slash_espnet.io.tables.rows import COLUMN_NAME, Row, read_rows
from slash_espnet.io.text import composed
from slash_espnet.support.checks import require
from slash_espnet.support.messages import some_of


def read_path_list(listing: Path) -> list[Path]:
    """Return the paths in the first column, which start from the current folder or the list's.

    Return nothing for other text, and for Kaldi's table of ids and values.
    """
    starts, is_scp = (Path(), listing.parent), listing.suffix.lower() == ".scp"

    def is_there(row: Row) -> bool:
        return any(os.path.exists(start / row.cells[0]) for start in starts)

    try:
        rows = read_rows(listing, "\t;,|", lambda x: has_audio_suffix(x.cells[0]) + is_there(x))
    except ValueError:  # some audio opens with a header of text
        return []
    if is_scp and not any(map(is_there, rows[:3])):  # HTK's are plain lists
        return []
    rows = [x for x in rows if x.cells[0] and (x.cells[0][0] != "#" or is_there(x))]
    audio = [x for x in rows if has_audio_suffix(x.cells[0])]
    # Beside audio files, a title may happen to be a folder's name.
    exists = os.path.isfile if audio else os.path.exists
    there = {start: [x for x in rows if exists(start / x.cells[0])] for start in starts}
    if not (found := there[start := max(there, key=lambda x: len(there[x]))]):
        if audio:
            raise ValueError(
                f"{audio[0]}: there is no file {audio[0].cells[0][:200]!r}, nor any other of this "
                "list; give one path in each row, or ids and paths in a .scp file"
            )
        return []
    first = rows.index(min(found[:1] + audio[:1]))
    for row in (x for x in rows[:first] if not COLUMN_NAME.fullmatch(x.cells[0])):
        warnings.warn(f"{row}: {row.cells[0][:80]!r} is taken for a title", stacklevel=2)
    return [start / row.cells[0] for row in rows[first:]]


def read_speakers(folder: Path, recordings: Mapping[str, Recording]) -> dict[str, str]:
    """Read the speakers from a folder's ``utt2spk``, if it has one, and name the ids it lacks."""
    path, speakers, doubt = folder / "utt2spk", {}, ""
    if not path.exists():
        return {}
    for row, key, cells in (x for x in _rows_by_id(path, recordings) if x[1] in recordings):
        require(bool(cells and cells[0]), f"{row}: expected a speaker after the id {key!r}")
        speakers[key] = name = composed(" ".join(cells) if row.delimiter == " " else cells[0])
        if not doubt and (len(cells) > 1 or " " in name):
            doubt = f"{row}: has over two words or columns, and the speaker is read as {name!r}"
            warnings.warn(doubt, stacklevel=2)
    if lacking := [key for key in recordings if key not in speakers]:
        note = f"{path}: has no row for {len(lacking)} of the audio's ids: {some_of(lacking)}"
        warnings.warn(note, stacklevel=2)
    return speakers


def read_durations(path: Path, recordings: Mapping[str, Recording]) -> dict[str, np.ndarray]:
    """Read ESPnet's table of ids and durations in frames."""
    durations = {}
    for row, key, cells in _rows_by_id(path, recordings):
        counts = " ".join(cells).strip("[]").replace(", ", " ").split()
        if counts and all(x.isdecimal() and len(x) < 10 for x in counts):
            durations[key] = np.array(counts, dtype=np.int64)
        elif key in recordings:
            raise ValueError(f"{row}: the durations of {key} must be whole numbers of frames")
    return durations


def _rows_by_id(
    path: Path, recordings: Mapping[str, Recording]
) -> Iterator[tuple[Row, str, list[str]]]:
    """Yield each row, the id that it names or whose file it names, and its further cells."""
    places = places_of(recordings)
    names = {composed(x) for x in (*places, *(x.stem for x in places.values() if x))}

    def parts(cell: str) -> list[str]:
        is_file = composed(cell) not in names and has_audio_suffix(cell)
        return re.split(r"[/\\]", os.path.splitext(cell)[0]) if is_file else [cell]

    def is_known(cells: list[str]) -> bool:
        return len(cells) > 1 and composed(parts(cells[0])[-1]) in names

    def unnumbered(row: Row) -> list[str]:
        counts = row.cells[0] in map(str, range(row.number - 3, row.number + 1))
        return row.cells[1:] if counts and row.cells[1:] else row.cells

    rows = read_rows(path, "\t;, ", lambda x: is_known(x.cells) or is_known(unnumbered(x)))
    # The first column counts the rows, as pandas and R write it, if the second has more of the ids.
    ways = [x.cells for x in rows], [*map(unnumbered, rows)]
    table = max(ways, key=lambda way: len({x[0] for x in way if is_known(x)}))
    keys, seen = defaultdict(list), set()
    for key, cell in match(places, {x[0]: parts(x[0]) for x in table}).partners.items():
        keys[cell].append(key)
    for row, (first, *cells) in zip(rows, table, strict=True):
        require(not (first in seen and keys[first]), f"{row}: the id {first!r} occurs twice")
        seen.add(first)
        yield from ((row, key, cells) for key in keys[first] or [first])
