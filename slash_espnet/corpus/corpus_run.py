"""Extracting a corpus into a folder: read, track, write and record each recording.

A result is replaced only if we wrote it, nobody has changed it, and it is this recording's.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from slash_espnet.corpus.alignments import Alignments, Tokens
from slash_espnet.corpus.extractor import Extractor, Tracked
from slash_espnet.corpus.intervals import describe_intervals
from slash_espnet.corpus.journal import Entry, Journal
from slash_espnet.corpus.output_folder import ADVICE, NOT_OURS
from slash_espnet.corpus.sources import Source, digest
from slash_espnet.corpus.summary import describe
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.messages import report
from slash_espnet.support.outcomes import Outcome, reported


class Store(ABC):
    """The results of one format in a folder. A result has parts, the main one first.

    Attributes:
        settings: Those of its options that change a result.
    """

    journal: Journal
    kind: str
    settings: dict[str, Any]

    @abstractmethod
    def digests(self, key: str) -> list[str | None]:
        """Return the digest of what is stored in each part's place, or None."""

    @abstractmethod
    def place(self, key: str, part: int) -> str:
        """Say where a part is stored."""

    @abstractmethod
    def render(self, tracked: Tracked, tokens: Tokens | None) -> Sequence[Any]:
        """Return a result's parts, as bytes or arrays."""

    @abstractmethod
    def put(self, key: str, parts: Sequence[Any], ours: Collection[str]) -> None:
        """Store the parts, and remove any further ones whose digests are among ``ours``."""

    @abstractmethod
    def withdraw(self, key: str, ours: Collection[str]) -> None:
        """Keep an earlier result, whose digests are among ``ours``, from passing for a new one."""


@dataclass
class CorpusRun:
    """One run of ``extract``.

    Attributes:
        overwrite: Replace also what was edited, or is not this recording's.
        alignments: If results are made from these too.
        speakers: With a summary, what it is to know of each recording's speaker.
        errors: By the id of each recording that gave no result.
    """

    extractor: Extractor
    recordings: Mapping[str, Recording]
    jobs: int = 1
    resume: bool = False
    overwrite: bool = False
    alignments: Alignments | None = None
    speakers: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)

    def fill(self, store: Store) -> None:
        """Track all that is not finished. Each result is stored as soon as it is made."""
        settings = self.extractor.settings() | store.settings
        finished = self._finished(store, settings) if self.resume else {}
        wanted = {key: x for key, x in self.recordings.items() if key not in finished}
        tracked = self.extractor.track_unordered(wanted, self.jobs)
        rates, errors = {x.facts["fs"] for x in finished.values()}, {}
        outcomes = (x.then(self._save, store, settings, x) for x in tracked)
        for saved in reported(outcomes, len(wanted)):
            if saved.result is None:
                errors[saved.key] = str(saved.error)
                continue
            if len(rates) == 1 and saved.result.facts["fs"] not in rates:
                self._warn_of_two_grids(min(rates), saved.result.facts["fs"])
            rates.add(saved.result.facts["fs"])
        # In the order of the input, whichever job finished first.
        self.errors = {key: errors[key] for key in wanted if key in errors}

    @cached_property
    def _sources(self) -> dict[str, Source]:
        return {
            key: Source.of(x, self.alignments.files_of(key) if self.alignments else [])
            for key, x in self.recordings.items()
        }

    @property
    def tier(self) -> str | None:
        """That of the summary's intervals, if it has any."""
        return self.alignments.tier if self.alignments and self.speakers else None

    def _save(self, store: Store, settings: dict[str, Any], outcome: Outcome[Tracked]) -> Entry:
        key, journal = outcome.key, store.journal
        try:
            tracked = outcome.value()
            tokens = self.alignments.tokens(key, tracked) if self.alignments else None
            parts = store.render(tracked, tokens)
        except ValueError:
            with journal.locked():
                if not self._current(store, settings, key):
                    store.withdraw(key, self._ours(journal, key))
            raise
        shift = float(tracked.grid.hop_seconds)
        facts: dict[str, Any] = {"format": store.kind, "fs": tracked.fs, "shift": shift}
        facts |= {
            "start": shift * tracked.grid.half_hops / 2,
            **describe(tracked),
            **self.speakers.get(key, {}),
        }
        if self.tier and tokens:
            facts |= {"tier": self.tier, **describe_intervals(tracked.pitch, tokens)}
        source = self._sources[key].with_contents()
        entry = Entry(settings, key, [*map(digest, parts)], source, facts)
        with journal.locked():
            ours = self._ours(journal, key)
            # What equals the new result is lost to nobody, whatever the journal has lost.
            for part, (old, new) in enumerate(zip(store.digests(key), entry.digests, strict=True)):
                if old not in (None, new, *ours) and not self.overwrite:
                    raise ValueError(_why_kept(store, key, part))
            journal.add(entry)
            store.put(key, parts, ours)
        return entry

    def _ours(self, journal: Journal, key: str) -> set[str]:
        """Return the digests of all that we have written under an id for this same recording."""
        entries, source = journal.entries.get(key, []), self._sources[key]
        return {x for y in entries if y.source.is_same_recording(source) for x in y.digests}

    def _current(self, store: Store, settings: dict[str, Any], key: str) -> Entry | None:
        """Return the entry of a stored result that is right as it is."""
        stored, entries = store.digests(key), store.journal.entries.get(key, [])
        found = (x for x in reversed(entries) if x.digests == stored)
        return next((x for x in found if self._holds(x, settings)), None)

    def _holds(self, entry: Entry, settings: dict[str, Any]) -> bool:
        return entry.settings == settings and entry.source.holds_for(self._sources[entry.key])

    def _edited(self, store: Store, settings: dict[str, Any], key: str) -> Entry | None:
        """Return the entry of a result that would be right, but that the user has changed."""
        entries = store.journal.entries.get(key, [])
        last = [x for x in entries if x.facts.get("format") == store.kind][-1:]
        if self.overwrite or not (last and self._holds(last[0], settings)):
            return None
        written = {None, *(x for entry in entries for x in entry.digests)}
        for part in [i for i, x in enumerate(store.digests(key)) if x not in written][:1]:
            report(f"{store.place(key, part)}: was edited, so it is kept; {ADVICE}", "warning")
            return last[0]
        return None

    def _finished(self, store: Store, settings: dict[str, Any]) -> dict[str, Entry]:
        """Return what need not be done again, or refuse to go on under other settings."""
        for key, entries in store.journal.entries.items():
            if any(x.settings != settings for x in entries):
                main = store.digests(key)[0]
                made = [x for x in entries if x.digests[0] == main]
                if made and all(x.settings != settings for x in made):
                    raise ValueError(
                        f"{store.journal.folder}: {made_otherwise(made[-1], settings)}; "
                        "choose another output folder, or leave out --resume to replace the results"
                    )
        finished, renewed = {}, []
        for key in filter(store.journal.entries.__contains__, self.recordings):
            entry = self._current(store, settings, key) or self._edited(store, settings, key)
            lacks = entry and self.speakers and "voiced" not in entry.facts
            if entry and not lacks and self.tier in (None, entry.facts.get("tier")):
                # The recording may have moved, or have been given to another speaker.
                facts = entry.facts | {"format": store.kind, **self.speakers.get(key, {})}
                source = self._sources[key].with_contents(entry.source)
                finished[key] = entry._replace(source=source, facts=facts)
                renewed += [finished[key]] * (finished[key] != entry)
        with store.journal.locked():
            for entry in renewed:
                store.journal.add(entry)
        if finished:
            total = len(self.recordings)
            report(f"{len(finished)} of {total} are finished, and are skipped", "note")
        return finished

    def _warn_of_two_grids(self, fs: int, other_fs: int) -> None:
        if self.extractor.hop_length and not self.extractor.target_fs:
            report(
                f"the files have different rates, such as {fs} and {other_fs} Hz, so --hop-length "
                "gives them different frame shifts; give --fs for one grid",
                "warning",
            )


def made_otherwise(entry: Entry, now: Mapping[str, Any]) -> str:
    """Name the settings in which a result differs from those of this run."""
    then = entry.settings
    changed = [x for x in {**now, **then} if then.get(x) != now.get(x)]
    changes = "; ".join(f"{x} {then.get(x)}, not {now.get(x)}" for x in changed)
    return f"{entry.key} was made with other settings ({changes})"


def _why_kept(store: Store, key: str, part: int) -> str:
    stored, place = store.digests(key)[part], store.place(key, part)
    for entry in reversed(store.journal.entries.get(key, [])):
        if stored in entry.digests:
            return (
                f"{place}: is the result of {entry.source.recording}, so it is kept; "
                f"choose another output folder, or give both as inputs. {ADVICE}"
            )
    return f"{place}: {NOT_OURS}; {ADVICE}"
