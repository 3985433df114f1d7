"""The record of how each result in a folder was made, which lets a later run skip it."""

import hashlib
import json
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from slash_espnet.support.atomic import naming_when_full

JOURNAL = ".slash-pitch-journal"


def digest(content: bytes | Path) -> str:
    """Return a short hash of some bytes or of a file."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()[:16]
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Journal:
    """A hidden file of JSON lines, to which any number of jobs may append.

    A result is known by the digests of its content. So an entry can be written before its result
    is in place, and neither a kill nor an edit can make an entry stand for another result.

    Args:
        settings: All the options that change a result, by the names that users know.
    """

    def __init__(self, folder: Path, settings: dict[str, Any]) -> None:
        self._path, self._settings = folder / JOURNAL, settings
        self._name = digest(json.dumps(settings, sort_keys=True).encode())
        self._known_settings: dict[str, dict[str, Any]] = {}
        self._entries: dict[tuple[str, str], list[list[Any]]] = defaultdict(list)
        self.digests: set[str] = set()
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            with suppress(ValueError, TypeError, LookupError):  # a line that a kill cut off
                self._note(json.loads(line))

    def add(self, key: str, digests: list[str], source: Any, facts: dict[str, Any]) -> None:
        """Record a result: the state of its input, and what is to be known without reading it."""
        lines: list[list[Any]] = [[self._name, self._settings]]
        lines = [] if self._name in self._known_settings else lines
        entry = [self._name, key, digests, source, facts]
        lines += [] if entry in self._entries[key, digests[0]] else [entry]
        with naming_when_full(self._path), self._path.open("a", encoding="ascii") as file:
            file.write("".join(f"\n{json.dumps(line)}" for line in lines))
        self._known_settings[self._name] = self._settings

    def finished(self, key: str, digests: list[str], source: Any) -> dict[str, Any] | None:
        """Return the facts of a stored result, if it came from this input with these settings."""
        entries = self._entries[key, digests[0]] if digests else []
        ours = [entry for entry in entries if entry[0] == self._name]
        if entries and not ours:
            then, now = self._known_settings.get(entries[-1][0], {}), self._settings
            changes = [f"{x} {then.get(x)}, not {now[x]}" for x in now if then.get(x) != now[x]]
            raise ValueError(
                f"{self._path.parent}: {key} was made with other settings ({'; '.join(changes)}); "
                "choose another output folder, or leave out --resume to replace the results"
            )
        # A result outlives its input, whose source is then None.
        same = [x for x in ours if x[2] == digests and source in (None, x[3])]
        return same[-1][4] if same else None

    def _note(self, line: list[Any]) -> None:
        if len(line) == 2:
            self._known_settings[line[0]] = line[1]
        else:
            self._entries[line[1], line[2][0]].append(line)
            self.digests.update(line[2])
