"""Extracting a corpus into a folder, from the start or from where an earlier run stopped."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from slash_espnet.extraction.alignments import Alignments
from slash_espnet.extraction.extractor import Extractor, Tracked
from slash_espnet.extraction.intervals import describe_intervals
from slash_espnet.extraction.summary import describe
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.output_folder import GONE, Journal
from slash_espnet.support.messages import report
from slash_espnet.support.outcomes import Outcome, attempt, reported

Facts = dict[str, Any]
# Enters the digests of a result's parts in the journal.
Record = Callable[[list[str]], None]


class Store(ABC):
    """The results of one format in a folder.

    Attributes:
        settings: Those of its options that change a result.
    """

    folder: Path
    settings: dict[str, Any]

    @abstractmethod
    def digests(self, key: str) -> list[str]:
        """Return the digests of the parts of an id's result that are there, the main one first."""

    @abstractmethod
    def save(self, tracked: Outcome[Tracked], record: Record, journal: Journal) -> None:
        """Store a result, or raise the outcome's error. Nobody else's file is replaced."""


@dataclass
class CorpusRun:
    """One run of ``extract``.

    Attributes:
        summarise: Whether the facts include what `describe` says.
        alignments: If results are made from these too. With TextGrids, a summary has intervals.
        facts: By the id of each finished result: its recording's rate, and its frames' times.
        errors: By the id of each other one.
    """

    extractor: Extractor
    recordings: Mapping[str, Recording]
    jobs: int = 1
    resume: bool = False
    summarise: bool = False
    alignments: Alignments | None = None
    facts: dict[str, Facts] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)

    def fill(self, store: Store) -> None:
        """Track all that is not finished. Each result is stored as soon as it is made."""
        journal = Journal(store.folder, self.extractor.settings() | store.settings)
        sources = {key: _state(x, self._other_inputs(key)) for key, x in self.recordings.items()}
        for key in dict.fromkeys([*sources, *journal.made_otherwise()]) if self.resume else ():
            facts = journal.finished(key, store.digests(key), sources.get(key, [None]))
            if facts and (
                not self.summarise or ("voiced" in facts and facts.get("tier") == self.tier)
            ):
                self.facts[key] = facts
        if self.facts:
            report(f"{len(self.facts)} of {len(sources)} are finished, and are skipped", "note")

        def save(tracked: Outcome[Tracked]) -> Facts:
            key, facts = tracked.key, {}
            if tracked.result and (made := attempt(key, self._facts, key, tracked.result)).error:
                tracked = replace(tracked, result=None, error=made.error)
            elif tracked.result:
                facts = made.value()
            store.save(tracked, lambda x: journal.add(key, x, sources[key], facts), journal)
            return facts

        wanted = {key: x for key, x in self.recordings.items() if key not in self.facts}
        outcomes = (x.then(save, x) for x in self.extractor.track_unordered(wanted, self.jobs))
        rates = {facts["fs"] for facts in self.facts.values()}
        for outcome in reported(outcomes, len(wanted)):
            if outcome.result is None:
                self.errors[outcome.key] = str(outcome.error)
                continue
            self.facts[outcome.key] = outcome.result
            if len(rates) == 1 and outcome.result["fs"] not in rates:
                self._warn_of_two_grids(min(rates), outcome.result["fs"])
            rates.add(outcome.result["fs"])
        # In the order of the input, whichever job finished first.
        self.facts = {key: self.facts[key] for key in sources if key in self.facts}
        self.errors = {key: self.errors[key] for key in sources if key in self.errors}

    @property
    def tier(self) -> str | None:
        """That of the TextGrids, if there are any."""
        return self.alignments.tier if self.alignments else None

    def _other_inputs(self, key: str) -> list[Path]:
        with suppress(ValueError):
            return [self.alignments.file_of(key)] if self.alignments else []
        return []

    def _facts(self, key: str, tracked: Tracked) -> Facts:
        shift = float(tracked.grid.hop_seconds)
        facts: Facts = {
            "fs": tracked.fs,
            "shift": shift,
            "start": shift * tracked.grid.half_hops / 2,
        }
        if self.summarise and self.alignments and self.tier:
            tokens = self.alignments.tokens(key, tracked)
            facts |= {"tier": self.tier, **describe_intervals(tracked.pitch, tokens)}
        return facts | describe(tracked) if self.summarise else facts

    def _warn_of_two_grids(self, fs: int, other_fs: int) -> None:
        if self.extractor.hop_length and not self.extractor.target_fs:
            report(
                f"the files have different rates, such as {fs} and {other_fs} Hz, so --hop-length "
                "gives them different frame shifts; give --fs for one grid",
                "warning",
            )


def _state(recording: Recording, other_inputs: list[Path]) -> list[Any]:
    """Return what tells an input from another and from its later versions."""
    files = [*other_inputs] if recording.is_command else [Path(recording.location), *other_inputs]
    state: list[Any] = [recording.location if recording.is_command else None]
    state += [recording.start, recording.end, recording.channel, recording.offset]
    for path in files:
        status = path.stat() if os.path.exists(path) else None
        version = (status.st_size, status.st_mtime_ns) if status else (GONE, GONE)
        state += [os.path.realpath(path), *version]
    return state
