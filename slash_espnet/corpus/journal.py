"""An output folder's record of what we wrote there, and from what."""

import json
from collections import defaultdict
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from slash_espnet.corpus.migration import upgraded
from slash_espnet.corpus.sources import Source, Stamp, digest
from slash_espnet.support.atomic import locking, naming_when_full

JOURNAL = ".slash-pitch-journal"


class Entry(NamedTuple):
    """A recording's result.

    Attributes:
        settings: All the options that change it, by the names that users know.
        digests: Of its parts, the main one first.
        facts: What is to be known of it without reading it.
    """

    settings: dict[str, Any]
    key: str
    digests: list[str]
    source: Source
    facts: dict[str, Any]


class Journal:
    """A hidden file of JSON lines, to which any number of jobs may append.

    What we wrote is known by the digest of its content. So it can be entered before it is in
    place, and neither a kill nor an edit can make an entry stand for something else.

    Attributes:
        entries: Of each id, in the order in which they were made.
        files: For each file that is no one recording's, what it was made from by each digest.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self._path, self._read = folder, folder / JOURNAL, 0
        self.entries: dict[str, list[Entry]] = {}
        self.files: dict[str, dict[str, list[str]]] = defaultdict(dict)
        self._settings: dict[str, dict[str, Any]] = {}
        self._catch_up()

    def locked(self) -> AbstractContextManager[object]:
        """Keep other jobs from writing, and read what they have entered. Hold it to add a line."""
        lock = locking(self.folder / f"{JOURNAL}.lock")
        self._catch_up()
        return lock

    def sources(self) -> dict[str, Source]:
        """Return the recording that each id was last given to, the newest last."""
        return {key: entries[-1].source for key, entries in self.entries.items()}

    def add(self, entry: Entry) -> None:
        """Enter a result, unless it is its id's last one already."""
        if [entry] != self.entries.get(entry.key, [])[-1:]:
            name = digest(json.dumps(entry.settings, sort_keys=True).encode())
            named = [] if name in self._settings else [[name, entry.settings]]
            self._append([*named, [name, *entry[1:]]])

    def add_file(self, name: str, content: str, made_from: list[str]) -> None:
        """Enter a file by its path in the folder and its digest."""
        if self.files[name].get(content) != made_from:
            self._append([[name, content, made_from]])

    def _append(self, lines: Iterable[list[Any]]) -> None:
        with naming_when_full(self._path), self._path.open("a", encoding="ascii") as file:
            file.write("".join(f"\n{json.dumps(line)}" for line in lines))
        self._catch_up()

    def _catch_up(self) -> None:
        if not self._path.exists():
            return
        with self._path.open("rb") as file:
            file.seek(self._read)
            for line in file:
                with suppress(ValueError, TypeError, LookupError, AttributeError):  # cut off
                    self._note(upgraded(json.loads(line)))
                    self._read = file.tell()

    def _note(self, line: list[Any]) -> None:
        if len(line) == 2:
            self._settings[line[0]] = line[1]
        elif len(line) == 3:
            self.files[line[0]][line[1]] = line[2]
        else:
            name, key, digests, (*place, audio, alignments), facts = line
            stamps = ([Stamp(*x) for x in files] for files in (audio, alignments))
            source = Source._make([*place, *stamps])
            entry = Entry(self._settings.get(name, {}), key, digests, source, facts)
            self.entries[key] = [*self.entries.pop(key, []), entry]
