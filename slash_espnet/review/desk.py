"""Saving each verdict and edit as it is made, beside those of other tabs and other servers."""

from collections.abc import Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any

from slash_espnet.corpus.corrections import (
    SUFFIX,
    UNDECIDED,
    VERDICTS,
    Correction,
    Edit,
    matched,
    read_corrections,
)
from slash_espnet.corpus.names import file_name
from slash_espnet.corpus.sources import Source, Stamp
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.atomic import locking, write_text
from slash_espnet.support.checks import require

LONGEST_NAME_BYTES = 200


class Desk:
    """Keeps the corrections in ``folder``, of audio that is heard by one ``reading``.

    Attributes:
        found: By each recording's id, as they were last read.
    """

    def __init__(self, folder: Path, reading: list[int | None]) -> None:
        self.folder, self._reading = folder, reading
        self._stored = list(read_corrections(folder)) if folder.exists() else []
        self.found = {x.key: x for x in self._stored}

    def assign(self, recordings: Mapping[str, Recording]) -> None:
        """Find the stored corrections of these recordings, whatever their ids were then."""
        self.found = matched(self._stored, recordings, by_id=False)

    def read(self, key: str, recording: Recording) -> tuple[Correction, str | None]:
        """Return a recording's correction. If the stored one does not hold, a blank, and why."""
        stem = file_name(key).encode(errors="replace")[:LONGEST_NAME_BYTES].decode(errors="ignore")
        known = [Path(self.found[key].stamp.path)] if key in self.found else []
        numbered = (self.folder / f"{stem}{f'.{n}' * (n > 1)}{SUFFIX}" for n in count(1))
        fault = None
        for path in chain(known, numbered):
            if not path.exists():
                break
            if matched([stored := Correction.read(path)], {key: recording}, by_id=False):
                if not (fault := stored.fault(recording, self._reading)):
                    self.found[key] = stored
                    return stored, None
                break
        blank = Correction(
            key, Source.of(recording), self._reading, UNDECIDED, [], Stamp(str(path))
        )
        return blank, fault

    def change(self, key: str, recording: Recording, change: Mapping[str, Any]) -> Correction:
        """Give a ``verdict``, ``add`` an edit, or ``undo`` one by name. Repeats are harmless."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with locking(self.folder / ".review.lock"):
            before, fault = self.read(key, recording)
            verdict, path = change.get("verdict", before.verdict), Path(before.stamp.path)
            require(verdict in VERDICTS, f"{verdict!r} is no verdict")
            edits = [x for x in before.edits if x.name != change.get("undo")]
            if "add" in change and (edit := Edit.of(change["add"])) not in edits:
                edits.append(edit)
            source = Source.of(recording).with_contents()
            after = Correction(key, source, self._reading, verdict, edits, before.stamp)
            if fault:
                older = (Path(f"{path}{'.old' * n}") for n in count(1))
                path.rename(next(x for x in older if not x.exists()))
            write_text(path, after.text())
            self.found[key] = after
        return after
