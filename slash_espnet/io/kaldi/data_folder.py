"""Kaldi's text tables and data folders."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from slash_espnet.corpus.names import composed
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.rows import cells_of, filled_lines, rows_by_id
from slash_espnet.io.text import number_in
from slash_espnet.support.atomic import write_text
from slash_espnet.support.checks import require
from slash_espnet.support.messages import some_of

# Tables of seconds. The first frame is at 0 unless the second one says otherwise.
FRAME_SHIFTS, FRAME_STARTS = "utt2frame_shift", "utt2frame_start"
LATEST_SECOND = 1e9
# A first row made of nothing but these words is a header.
_COLUMN_NAME = re.compile(
    r"(utt|utterance|rec|recording|segment|speaker|spk|wav|audio|file)([-_]?(id|name|path))?"
    r"|id|key|path|start|begin|end|durations?|channel",
    re.IGNORECASE,
)
_TIME_NAME = r"{0}|(segment|seg|time|t)?[-_]?({0}|{1})[-_]?(time)?[-_(\[]?(s|secs?|seconds)?[)\]]?"
_SEGMENT_COLUMNS = (
    "",
    "",
    _TIME_NAME.format("start", "beg|begin|onset|from"),
    _TIME_NAME.format("end", "stop|to"),
)

# Tells whether a value is of the kind that a table holds.
Fits = Callable[[str], object]


def names_a_file(value: str) -> bool:
    """Tell a path or a command from the words of a title."""
    return bool(re.search(r"[/\\|]|\.\w", value)) or os.path.exists(value)


def _has_numbers(value: str) -> bool:
    """Tell numbers from the words of a title, which may end in a year."""
    return bool(re.search(r"(^|\s)[-+]?[\d.,]+(\s+[-+]?[\d.,]+)+(\s|$)|^[-+]?[\d.,]+$", value))


def table_rows(
    path: Path, fits: Fits | None = None, columns: Sequence[str] = ()
) -> Iterator[tuple[str, str, str]]:
    """Yield each row's place (for errors), id and value. A repeated id is refused.

    Args:
        fits: With it, a first row of words that is not of the second's kind is a title, and commas
            or semicolons may split the rows.
        columns: Patterns that the words of a header must match, if there is one.
    """
    lines = [(number, line.strip()) for number, line in filled_lines(path)]
    comments = list(takewhile(lambda x: x[1].startswith("# "), lines))
    lines = _spaced(lines[len(comments) :], fits)
    seen: set[str] = set()
    count = _heading(path, lines, fits)
    for number, line in (*comments, *lines[:count]):
        _check_columns(f"{path}, line {number}", line, columns)
    for number, line in lines[count:]:
        place = f"{path}, line {number}"
        key, *value = line.split(maxsplit=1)
        if not value:
            raise ValueError(f"{place}: expected an id and a value, not {line[:80]!r}")
        if key in seen:
            raise ValueError(f"{place}: the id {key!r} occurs twice")
        seen.add(key)
        yield place, key, value[0]


def _spaced(lines: list[tuple[int, str]], fits: Fits | None) -> list[tuple[int, str]]:
    """Put spaces for semicolons or commas, if one follows each row's id. Else they are in ids."""
    rows = [line for _, line in lines[len(lines) > 1 :] if not line.startswith("# ")]
    for mark in ";,\t " if fits and rows else ():  # as spreadsheets and R quote their cells
        if all(re.fullmatch(rf'"[^"\s]*"{mark} *("[^"]*"|[-+.\d]).*', row) for row in rows):
            return [(number, " ".join(cells_of(line, mark))) for number, line in lines]
    for mark in ";," if fits else ";":
        follows = all(re.match(rf"[^\s{mark}]+\s*{mark}", row) for row in rows)
        plainly = rf"\S+|[^\s{mark}]+\s*{mark}\s.*" if fits else r"\S+"
        if follows and any(re.fullmatch(plainly, row) for row in rows):
            most = 1 if fits is names_a_file else -1  # a path may hold the mark
            return [(n, line.rstrip(mark).replace(mark, " ", most)) for n, line in lines]
    return lines


def _heading(path: Path, lines: list[tuple[int, str]], fits: Fits | None) -> int:
    """Count the lines of title, comments and column names above the rows."""
    opening, count = [line for _, line in lines[:2]], 0
    if len(opening) == 2 and not _is_header(opening[0]) and fits:
        first, second = (" ".join(line.split()[1:]) for line in opening)
        # Column names under a row of data are an utterance with an odd name.
        if _is_header(opening[1]):
            count = int(not fits(first))
        elif first and not fits(first) and fits(second):
            note = f"{path}, line {lines[0][0]}: {opening[0][:80]!r} is taken for a title"
            warnings.warn(note, stacklevel=2)
            count = 1
    while count < len(lines) and (lines[count][1][:2] == "# " or _is_header(lines[count][1])):
        count += 1
    return count


def _check_columns(place: str, line: str, columns: Sequence[str]) -> None:
    """Check a line above the rows if at least half of its words are column names."""
    names = re.findall(r"[^\s#,;]+", re.sub(r"\s+(?=[(\[])", "", line.lower()))
    if 2 * len(list(filter(_COLUMN_NAME.fullmatch, names))) >= len(names) >= len(columns):
        for name, pattern in zip(names, columns, strict=False):
            if pattern and not re.fullmatch(pattern, name):
                wanted = re.findall("[a-z]+", pattern)[0]
                raise ValueError(f"{place}: the column {name!r} is where Kaldi has the {wanted}")


def is_column_name(word: str) -> bool:
    """Tell whether a word is one that heads the columns of lists."""
    return bool(_COLUMN_NAME.fullmatch(word))


def _is_header(line: str) -> bool:
    """A row that names a file that is there is data, whatever its words."""
    words = line.replace(";", " ").split()
    return all(map(_COLUMN_NAME.fullmatch, words)) and not os.path.isfile(" ".join(words[1:]))


def read_table(path: Path, fits: Fits | None = None) -> dict[str, str]:
    """Read a table of ids and values, in file order."""
    return {key: value for _, key, value in table_rows(path, fits)}


def read_speakers(folder: Path, recordings: Mapping[str, Recording]) -> dict[str, str]:
    """Read the speakers from a folder's ``utt2spk``, if it has one, and name the ids it lacks."""
    path, speakers, doubtful = folder / "utt2spk", {}, []
    if not path.exists():
        return {}
    for place, key, cells in rows_by_id(path, recordings):
        if key in recordings:
            require(bool(cells and cells[0]), f"{place}: expected a speaker after the id {key!r}")
            speakers[key] = composed(cells[0])
            doubtful += [(place, cells[0])] * (len(cells) > 1 or " " in cells[0])
    for place, speaker in doubtful[:1]:
        note = f"{place}: has over two words or columns, and the speaker is read as {speaker!r}"
        warnings.warn(note, stacklevel=2)
    if lacking := [key for key in recordings if key not in speakers]:
        note = f"{path}: has no row for {len(lacking)} of the audio's ids: {some_of(lacking)}"
        warnings.warn(note, stacklevel=2)
    return speakers


def read_durations(path: Path, recordings: Mapping[str, Recording]) -> dict[str, np.ndarray]:
    """Read ESPnet's table of ids and durations in frames."""
    durations = {}
    for place, key, cells in rows_by_id(path, recordings):
        counts = " ".join(cells).strip("[]").replace(", ", " ").split()
        if counts and all(x.isdecimal() and len(x) < 10 for x in counts):
            durations[key] = np.array(counts, dtype=np.int64)
        elif key in recordings:
            raise ValueError(f"{place}: the durations of {key} must be whole numbers of frames")
    return durations


def write_table(path: Path, table: Mapping[str, object], sort: bool = True) -> None:
    """Write a table, sorted as Kaldi wants it unless told otherwise."""
    keys = sorted(table) if sort else table
    write_text(path, "".join(f"{key} {table[key]}\n" for key in keys))


def read_wav_scp(path: Path, allow_commands: bool = True) -> dict[str, Recording]:
    """Read a ``wav.scp``, whose values are paths, ``<archive>:<offset>`` or ``<command> |``."""
    recordings = {}
    for place, key, value in table_rows(path, names_a_file):
        if not value.endswith("|"):
            recordings[key] = _file_or_ark_entry(value)
        elif allow_commands:
            recordings[key] = Recording(value[:-1].strip(), is_command=True, origin=place)
        else:
            raise ValueError(f"{place}: {key} is a command, and commands are forbidden")
    return recordings


def _file_or_ark_entry(value: str) -> Recording:
    entry = re.fullmatch(r"(.+):([0-9]{1,18})", value)
    if entry is None or os.path.exists(value):
        return Recording(value)
    return Recording(entry[1], offset=int(entry[2]))


def read_data_folder(folder: Path, allow_commands: bool = True) -> dict[str, Recording]:
    """Return a data folder's utterances: its ``segments`` if it has them, else its recordings."""
    recordings = read_wav_scp(folder / "wav.scp", allow_commands)
    if not (folder / "segments").exists():
        return recordings
    utterances, recordings = {}, {composed(key): x for key, x in recordings.items()} | recordings
    for place, key, value in table_rows(
        folder / "segments",
        lambda x: _has_numbers(x) or x.partition(" ")[0] in recordings,
        _SEGMENT_COLUMNS,
    ):
        utterances[key] = _segment(place, value, recordings, folder)
    return utterances


def _segment(place: str, row: str, recordings: Mapping[str, Recording], folder: Path) -> Recording:
    name, *fields = row.split()
    require(
        len(fields) in (2, 3),
        f"{place}: expected an utterance, a recording, a start, an end and perhaps a channel",
    )
    name = name if name in recordings else composed(name)
    require(name in recordings, f"{place}: the recording {name!r} is not in {folder / 'wav.scp'}")
    start, end = (number_in(time, place) for time in fields[:2])
    if start < 0 or (end <= start and end != -1) or max(start, end) > LATEST_SECOND:
        raise ValueError(f"{place}: a segment cannot run from {start:g} s to {end:g} s")
    channel = None
    if len(fields) == 3 and fields[2] != "-1":
        require(fields[2].isdecimal(), f"{place}: a channel counts from 0, not {fields[2]!r}")
        channel = int(fields[2])
    return replace(recordings[name], start=start, end=None if end == -1 else end, channel=channel)


def write_data_folder(
    folder: Path, audio: Mapping[str, object], speakers: Mapping[str, str]
) -> None:
    """Write ``utt2spk``, ``spk2utt`` and, last, ``wav.scp``. A speaker defaults to the id."""
    for stale in ("wav.scp", "segments"):
        (folder / stale).unlink(missing_ok=True)
    utterances = defaultdict(list)
    for key in sorted(audio):
        utterances[speakers.get(key, key)].append(key)
    write_table(folder / "utt2spk", {key: speakers.get(key, key) for key in audio})
    write_table(folder / "spk2utt", {name: " ".join(keys) for name, keys in utterances.items()})
    write_table(folder / "wav.scp", audio)
