"""Whose a file in an output folder is, and whether it is current.

The folder's journal answers both. It can be lost, and earlier releases left files without one, so
a file that it does not list is still ours if it has, to the digit, a form that we write.
"""

import hashlib
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from functools import partial
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, NamedTuple

from slash_espnet.results import Pitch
from slash_espnet.support import limits
from slash_espnet.support.atomic import locking, naming_when_full, write_text
from slash_espnet.support.messages import spreadsheet_cell

JOURNAL, FAILURES = ".slash-pitch-journal", "failed.tsv"
# The state of an input that is no longer there. A result outlives its input.
GONE = "gone"

_TIME, _HZ = r"\d+\.\d{6}", r"\d+\.\d{3}"
# Patterns for a text file's name, for its opening lines and for each later line.
_TABLES = (
    (r"failed(\.\d+)?\.tsv", "", r"[^\t]+\t[^\t]*: [^\t]*"),
    (r"speakers\.tsv", "speaker\tfiles\tseconds\tvoiced\tlog_f0_mean\t.*\n", ".*"),
    (r"files\.tsv", "id\tspeaker\tseconds\tvoiced\tf0_low\t.*\n", ".*"),
    (r"intervals\.tsv", "file\tspeaker\tlabel\tstart\tend\tvoiced\tf0_mean\t.*\n", ".*"),
    (r"dio_report\.md", "# Dio and SLASH\n", ".*"),
    (r"utt2frame_\w+", "", r"\S+ \d[-.e\d]*"),
)
_TRACKS = (
    (r".*\.csv", "time,f0,voiced,periodicity\n", rf"{_TIME},{_HZ},[01],\d\.\d{{4}}"),
    (r".*\.txt", "", rf"{_TIME}\t{_HZ}"),
    (
        r".*\.PitchTier",
        'File type = "ooTextFile"\nObject class = "PitchTier"\n\nxmin = 0\n',
        rf"(xmax|    number) = {_TIME}|    value = {_HZ}|points(: size = \d+| \[\d+\]:)",
    ),
)


class Entry(NamedTuple):
    """A result: its settings' name, its id, its parts' digests, its inputs' state, and facts."""

    settings: str
    key: str
    digests: list[str]
    source: list[Any] | None
    facts: dict[str, Any]


class Journal:
    """A hidden file of JSON lines, to which any number of jobs may append.

    A result is known by the digests of its content. So an entry can be written before its result
    is in place, and neither a kill nor an edit can make an entry stand for another result.

    Args:
        settings: All the options that change a result, by the names that users know.
    """

    def __init__(self, folder: Path, settings: dict[str, Any] | None = None) -> None:
        self._path, self._settings = folder / JOURNAL, settings or {}
        self._name = digest(json.dumps(settings, sort_keys=True).encode())
        self.settings: dict[str, dict[str, Any]] = {}
        self.by_digest: dict[str, Entry] = {}
        self._by_key: dict[str, list[Entry]] = defaultdict(list)
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            with suppress(ValueError, TypeError, LookupError):  # a line that a kill cut off
                self._note(json.loads(line))

    def add(self, key: str, digests: list[str], source: list[Any], facts: dict[str, Any]) -> None:
        """Record a result, with what is to be known of it without reading it."""
        entry = Entry(self._name, key, digests, source, facts)
        lines: list[Any] = [] if self._name in self.settings else [[self._name, self._settings]]
        lines += [] if entry in self._by_key[key] else [entry]
        with naming_when_full(self._path), self._path.open("a", encoding="ascii") as file:
            file.write("".join(f"\n{json.dumps(line)}" for line in lines))
        self.settings[self._name] = self._settings

    def made_otherwise(self) -> list[str]:
        """Return the ids that have at some time had a result under other settings."""
        return [key for key, xs in self._by_key.items() if {x.settings for x in xs} - {self._name}]

    def finished(self, key: str, digests: list[str], source: list[Any]) -> dict[str, Any] | None:
        """Return the facts of a stored result, if it came from this input.

        Raise `ValueError` if it was made with other settings.
        """
        entries = [x for x in self._by_key[key] if x.digests[:1] == digests[:1]]
        ours = [x for x in entries if x.settings == self._name]
        if entries and not ours:
            then, now = self.settings.get(entries[-1].settings, {}), self._settings
            changed = [x for x in now | then if then.get(x) != now.get(x)]
            changes = "; ".join(f"{x} {then.get(x)}, not {now.get(x)}" for x in changed)
            raise ValueError(
                f"{self._path.parent}: {key} was made with other settings ({changes}); "
                "choose another output folder, or leave out --resume to replace the results"
            )
        same = [x for x in ours if x.digests == digests and _agree(x.source or [], source)]
        return same[-1].facts if same else None

    def _note(self, line: list[Any]) -> None:
        if len(line) == 2:
            self.settings[line[0]] = line[1]
        else:
            entry = Entry(*line)
            self._by_key[entry.key].append(entry)
            self.by_digest |= dict.fromkeys(entry.digests, entry)


def _agree(then: list[Any], now: list[Any]) -> bool:
    return len(then) == len(now) and all(y in (x, GONE) for x, y in zip(then, now, strict=True))


def digest(content: bytes | Path) -> str:
    """Return a short hash of some bytes or of a file."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()[:16]
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def is_free(path: Path, recorded: Container[str] = ()) -> bool:
    """Tell whether a file may be replaced: it is absent, empty, ``recorded``, or of our form."""
    if not path.is_file():
        return not path.exists()
    return not path.stat().st_size or bool(recorded and digest(path) in recorded) or _fits(path)


def claim(paths: Iterable[Path], recorded: Container[str] = (), advice: str = "") -> None:
    """Raise `ValueError` if writing these would replace somebody else's file."""
    for path in paths:
        if not is_free(path, recorded):
            kept = "is not a result of ours, so it is kept; choose another output folder"
            raise ValueError(f"{path}: {kept}{advice}")


def is_own_table(path: Path) -> bool:
    """Tell whether a file is a table that we write beside the results, such as the summary."""
    return path.is_file() and _is_text_of(_TABLES, path.name, path)


def _fits(path: Path) -> bool:
    name, beside = re.sub(r"(\.old)+$", "", path.name), path.with_name
    # Any tool's arks, statistics and plots look alike, but only ours lie side by side.
    if re.fullmatch(r"pitch\.(ark|scp)|pitch_stats\.npz", name) and beside("pitch.ark").exists():
        return beside("pitch_stats.npz").exists()
    if re.fullmatch(r"dio_utterances\.tsv|dio_worst_\d+\.png", name):
        return is_own_table(beside("dio_report.md"))
    if path.suffix in (".scp", ".ark"):
        with path.open("rb") as file:
            opening = rb"\S+ (\0BFM |.*[/\\]%b\.ark:\d+\n)" % re.escape(path.stem).encode()
            like_ours = re.match(opening, file.read(2**16)) is not None
        return like_ours and all(beside(x).exists() for x in ("utt2frame_shift", "bap.ark"))
    if name.endswith(".npz") and zipfile.is_zipfile(path):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return archive.namelist() == [f"{field.name}.npy" for field in fields(Pitch)]
    return _is_text_of(_TABLES + _TRACKS, name, path)


def _is_text_of(forms: Iterable[tuple[str, str, str]], name: str, path: Path) -> bool:
    for names, first, later in forms:
        if re.fullmatch(names, name):
            with path.open(encoding="utf-8", errors="replace") as file:
                lines = iter(partial(file.readline, limits.LONGEST_LINE), "")
                opening = "".join(islice(lines, first.count("\n")))
                return bool(re.fullmatch(first, opening)) and all(
                    map(re.compile(f"(?:{later})\n").fullmatch, lines)
                )
    return False


def record_failures(
    folder: Path, errors: Mapping[str, str], tried: Collection[str] | None = None
) -> Path:
    """List ids and their errors in ``failed.tsv``, or remove an empty list. Return its path.

    With ``tried``, the rows of other ids stay, as another job may have written them. If somebody
    else's file has that name, the list is ``failed.2.tsv``.
    """
    names = chain([FAILURES], (FAILURES.replace(".", f".{number}.") for number in count(2)))
    with locking(folder / ".failed.lock"):
        path = next(filter(is_free, (folder / name for name in names)))
        rows = {}
        if tried is not None and path.exists():
            ours = set(map(spreadsheet_cell, tried))
            earlier = (line.split("\t") for line in path.read_text("utf-8").splitlines())
            rows = {key: error for key, error in earlier if key not in ours}
        rows |= {spreadsheet_cell(key): spreadsheet_cell(error) for key, error in errors.items()}
        path.unlink(missing_ok=True)
        if rows:
            write_text(path, "".join(f"{key}\t{error}\n" for key, error in rows.items()))
    return path
