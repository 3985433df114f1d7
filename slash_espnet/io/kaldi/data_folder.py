"""Kaldi's text tables and data folders."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, dropwhile, islice
from pathlib import Path

from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.text import number_in, numbered_lines
from slash_espnet.support.atomic import write_text
from slash_espnet.support.checks import require

# Tables of seconds. The first frame is at 0 unless the second one says otherwise.
FRAME_SHIFTS, FRAME_STARTS = "utt2frame_shift", "utt2frame_start"
LATEST_SECOND = 1e9
# A first row made of nothing but these words is a header.
_COLUMN_NAME = re.compile(
    r"(utt|utterance|rec|recording|segment|speaker|spk|wav|audio|file)([-_]?(id|name|path))?"
    r"|id|key|path|start|begin|end|durations?|channel",
    re.IGNORECASE,
)

# Tells whether a value is of the kind that a table holds.
Fits = Callable[[str], object]


def names_a_file(value: str) -> bool:
    """Tell a path or a command from the words of a title."""
    return bool(re.search(r"[/\\|]|\.\w", value)) or os.path.exists(value)


def has_numbers(value: str) -> bool:
    """Tell numbers from the words of a title, which may end in a year."""
    return bool(re.search(r"(^|\s)[-+]?[\d.,]+(\s+[-+]?[\d.,]+)+(\s|$)|^[-+]?[\d.,]+$", value))


def table_rows(path: Path, fits: Fits | None = None) -> Iterator[tuple[str, str, str]]:
    """Yield each row's place (for errors), id and value. A repeated id is refused.

    With ``fits``, a first row of words that is not of the second's kind is a title.
    """
    seen: set[str] = set()
    semicolons = False
    for number, line in _body(path, fits):
        place = f"{path}, line {number}"
        # An id may hold semicolons, so they split only if nothing else splits the first row.
        if not seen and ";" in line and len(line.split()) == 1:
            semicolons = True
        if semicolons:
            line = line.replace(";", " ").strip()
        if not line:
            continue
        key, *value = line.split(maxsplit=1)
        if not value:
            raise ValueError(f"{place}: expected an id and a value, not {line[:80]!r}")
        if key in seen:
            raise ValueError(f"{place}: the id {key!r} occurs twice")
        seen.add(key)
        yield place, key, value[0]


def _body(path: Path, fits: Fits | None) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines after any comments, title and column names."""
    lines = dropwhile(lambda x: x[1].startswith("# ") or not x[1].strip("; "), numbered_lines(path))
    opening = list(islice(lines, 2))
    words = [line.replace(";", " ").split() for _, line in opening]
    is_header = [_is_header(line) for _, line in opening]
    if len(opening) == 2 and not is_header[0]:
        first, second = (" ".join(row[1:]) for row in words)
        unfit = bool(fits and first and not fits(first) and fits(second))
        if unfit and not is_header[1]:
            place = f"{path}, line {opening[0][0]}"
            warnings.warn(f"{place}: {opening[0][1][:80]!r} is taken for a title", stacklevel=2)
        # Column names under a row of data are an utterance with an odd name.
        if unfit or (is_header[1] and words[1] and fits and not fits(first)):
            del opening[0]
    return dropwhile(lambda x: x[1].startswith("# ") or _is_header(x[1]), chain(opening, lines))


def _is_header(line: str) -> bool:
    """A row that names a file that is there is data, whatever its words."""
    words = line.replace(";", " ").split()
    return all(map(_COLUMN_NAME.fullmatch, words)) and not os.path.isfile(" ".join(words[1:]))


def read_table(path: Path, fits: Fits | None = None) -> dict[str, str]:
    """Read a table of ids and values, in file order."""
    return {key: value for _, key, value in table_rows(path, fits)}


def read_speakers(folder: Path) -> dict[str, str]:
    """Read a folder's ``utt2spk``, if it has one."""
    path = folder / "utt2spk"
    return read_table(path, lambda value: len(value.split()) == 1) if path.exists() else {}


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
    utterances = {}
    for place, key, value in table_rows(
        folder / "segments", lambda x: has_numbers(x) or x.partition(" ")[0] in recordings
    ):
        utterances[key] = _segment(place, value, recordings, folder)
    return utterances


def _segment(place: str, row: str, recordings: Mapping[str, Recording], folder: Path) -> Recording:
    name, *fields = row.split()
    require(
        len(fields) in (2, 3),
        f"{place}: expected an utterance, a recording, a start, an end and perhaps a channel",
    )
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
