"""Kaldi's text tables and data folders."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import dropwhile, takewhile
from pathlib import Path

from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.rows import COLUMN_NAME, NUMBER, Row, read_rows
from slash_espnet.io.text import composed, number_in, numbered_lines
from slash_espnet.support.atomic import write_text
from slash_espnet.support.checks import require

# Tables of seconds. The first frame is at 0 unless the second one says otherwise.
FRAME_SHIFTS, FRAME_STARTS = "utt2frame_shift", "utt2frame_start"
LATEST_SECOND = 1e9
_TIME_NAME = r"(segment|seg|time|t)?[-_]?({})[-_]?(time)?[-_(\[]?(s|secs?|seconds)?[)\]]?"
_SEGMENT_TIMES = {"start": "start|beg|begin|onset|from", "end": "end|stop|to"}


def read_table(path: Path) -> dict[str, str]:
    """Read ids and values in file order, from a table in Kaldi's own form."""
    lines = dropwhile(lambda x: x[1].startswith("# "), numbered_lines(path))
    rows = (Row(path, number, line, " ", line.split(maxsplit=1)) for number, line in lines)
    return {row.cells[0]: row.cells[1] for row in _checked(rows)}


def write_table(path: Path, table: Mapping[str, object], sort: bool = True) -> None:
    """Write a table, sorted as Kaldi wants it unless told otherwise."""
    keys = sorted(table) if sort else table
    write_text(path, "".join(f"{key} {table[key]}\n" for key in keys))


def _checked(rows: Iterable[Row]) -> Iterator[Row]:
    seen: set[str] = set()
    for row in rows:
        if len(row.cells) < 2:
            raise ValueError(f"{row}: expected an id and a value, not {row.line[:80]!r}")
        if row.cells[0] in seen:
            raise ValueError(f"{row}: the id {row.cells[0]!r} occurs twice")
        seen.add(row.cells[0])
        yield row


def _users_table(path: Path, fits: Callable[[Row], bool]) -> tuple[list[Row], list[Row]]:
    """Return the heading and the rows of a table that may have been typed or exported.

    A first line of words is a title if it is not what ``fits``, and the next one is.
    """

    def fit(row: Row) -> bool:
        # Under the wrong delimiter, the right one clings to the id or to what follows it.
        return fits(row) and bool(re.match(r'[^\s"]*[^\s",;]\n[^,;]', "\n".join(row.cells)))

    rows = read_rows(path, " ;,", fit)
    count = len(list(takewhile(lambda x: x.line.startswith("# "), rows)))
    if len(rows) > count + 1 and not (fits(title := rows[count]) or _is_heading(title)):
        if _is_heading(rows[count + 1]):
            count += 1
        elif len(title.line.split()) > 1 and fits(rows[count + 1]):
            warnings.warn(f"{title}: {title.line[:80]!r} is taken for a title", stacklevel=2)
            count += 1
    count += len(list(takewhile(_is_heading, rows[count:])))
    return rows[:count], rows[count:]


def _is_heading(row: Row) -> bool:
    """Tell a comment or column names. A row that names a file is data, whatever its words."""
    words = re.findall(r'[^\s,;"]+', row.line)
    names = all(map(COLUMN_NAME.fullmatch, words)) and not os.path.isfile(" ".join(words[1:]))
    return names or row.line.startswith("# ")


def read_scp(path: Path) -> Iterator[Row]:
    """Yield rows of two cells: an id, and a path or a command, which may hold any delimiter."""

    def paired(row: Row) -> Row:
        if len(row.cells) == 2 and row.line.endswith('"'):
            return row
        cells = row.line.rstrip(row.delimiter).split(row.delimiter.strip() or None, 1)
        return row._replace(cells=[x.strip() for x in cells])

    def names_a_file(row: Row) -> bool:
        value = "".join(paired(row).cells[1:])
        return bool(re.search(r"[/\\|]|\.\w", value)) or os.path.exists(value)

    return _checked(map(paired, _users_table(path, names_a_file)[1]))


def read_wav_scp(path: Path, allow_commands: bool = True) -> dict[str, Recording]:
    """Read a ``wav.scp``, whose values are paths, ``<archive>:<offset>`` or ``<command> |``."""
    recordings = {}
    for row in read_scp(path):
        key, value = row.cells
        if value.endswith("|"):
            require(allow_commands, f"{row}: {key} is a command, and commands are forbidden")
            recordings[key] = Recording(value[:-1].strip(), is_command=True, origin=str(row))
        elif (entry := re.fullmatch(r"(.+):([0-9]{1,18})", value)) and not os.path.exists(value):
            recordings[key] = Recording(entry[1], offset=int(entry[2]))
        else:
            recordings[key] = Recording(value)
    return recordings


def read_data_folder(folder: Path, allow_commands: bool = True) -> dict[str, Recording]:
    """Return a data folder's utterances: its ``segments`` if it has them, else its recordings."""
    recordings = read_wav_scp(folder / "wav.scp", allow_commands)
    if not (folder / "segments").exists():
        return recordings
    recordings = {composed(key): x for key, x in recordings.items()} | recordings

    def is_segment(row: Row) -> bool:
        numbers = list(filter(NUMBER.fullmatch, row.cells[1:]))
        return len(numbers) > 1 or "".join(row.cells[1:2]) in recordings

    heading, rows = _users_table(folder / "segments", is_segment)
    for row in heading:
        _check_column_names(row)
    return {row.cells[0]: _segment(row, recordings) for row in _checked(rows)}


def _check_column_names(row: Row) -> None:
    """Check a line above the segments if at least half of its words are column names."""
    names = re.findall(r'[^\s#,;"]+', re.sub(r"\s+(?=[(\[])", "", row.line.lower()))
    if 2 * len(list(filter(COLUMN_NAME.fullmatch, names))) >= len(names) >= 4:
        for name, (wanted, words) in zip(names[2:], _SEGMENT_TIMES.items(), strict=False):
            if not re.fullmatch(_TIME_NAME.format(words), name):
                raise ValueError(f"{row}: the column {name!r} is where Kaldi has the {wanted}")


def _segment(row: Row, recordings: Mapping[str, Recording]) -> Recording:
    fields = "an utterance, a recording, a start, an end and perhaps a channel"
    require(len(row.cells) in (4, 5), f"{row}: expected {fields}")
    _, name, *times, channel = [*row.cells, "-1"][:5]
    if not (recording := recordings.get(name) or recordings.get(composed(name))):
        raise ValueError(f"{row}: the recording {name!r} is not in {row.path.parent / 'wav.scp'}")
    start, end = (number_in(time, row) for time in times)
    if start < 0 or (end <= start and end != -1) or max(start, end) > LATEST_SECOND:
        raise ValueError(f"{row}: a segment cannot run from {start:g} s to {end:g} s")
    if not (channel.isdecimal() or channel == "-1"):
        raise ValueError(f"{row}: a channel counts from 0, not {channel!r}")
    chosen = None if channel == "-1" else int(channel)
    return replace(recording, start=start, end=None if end == -1 else end, channel=chosen)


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
