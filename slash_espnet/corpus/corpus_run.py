"""Extracting a corpus into a folder: read, track, write and record each recording.

A result is replaced only if we wrote it, nobody has changed it, and it is this recording's.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from slash_espnet.corpus.alignments import Alignments, Tokens
from slash_espnet.corpus.corrections import DROPPED, Correction
from slash_espnet.corpus.extractor import Extractor, Tracked
from slash_espnet.corpus.intervals import describe_intervals
from slash_espnet.corpus.journal import Entry, Journal
from slash_espnet.corpus.output_folder import ADVICE, NOT_OURS
from slash_espnet.corpus.sources import Source, digest
from slash_espnet.corpus.summary import describe
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.messages import one_line, report
from slash_espnet.support.outcomes import attempt, reported

TWO_GRIDS = (
    "the files have different rates, such as {} and {} Hz, so --hop-length gives them different "
    "frame shifts; give --fs for one grid"
)


@dataclass
class CorpusRun:
    """What one run of ``extract`` is asked to do.

    Attributes:
        overwrite: Replace also what was edited, or is not this recording's.
        alignments: If results are made from these too.
        speakers: With a summary, what it is to know of each recording's speaker.
        corrections: Of the recordings that were reviewed. The extractor has their edits.
        order: In a shard, the ids of the whole corpus.
    """

    extractor: Extractor
    recordings: Mapping[str, Recording]
    journal: Journal
    jobs: int | None = 1
    resume: bool = False
    overwrite: bool = False
    alignments: Alignments | None = None
    speakers: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    order: Sequence[str] = ()


class Store(ABC):
    """A run's results in one format. A result has parts, the main one first.

    Args:
        settings: Those of the format's options that change a result.
    """

    def __init__(self, run: CorpusRun, kind: str, settings: dict[str, Any]) -> None:
        self.run, self.journal, self.kind = run, run.journal, kind
        self.settings = run.extractor.settings() | settings
        # That of the summary's intervals, if it has any.
        self._tier = run.alignments.tier if run.alignments and run.speakers else None
        self._sources = {
            key: Source.of(x, run.alignments.files_of(key) if run.alignments else [])
            for key, x in run.recordings.items()
        }
        for key in (x for x in run.corrections if run.corrections[x].edits):
            self._sources[key].alignments.append(run.corrections[key].stamp)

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
    def put(self, key: str, parts: Sequence[Any]) -> None:
        """Store the parts, and remove any further ones that are `ours`."""

    @abstractmethod
    def withdraw(self, key: str) -> None:
        """Keep an earlier result of ours from passing for a new one."""

    def fill(self) -> dict[str, str]:
        """Track and store all that is not finished. Return the errors by id, in input order."""
        run, (left_out, errors) = self.run, self._left_out()
        kept = {key: x for key, x in run.recordings.items() if key not in left_out}
        finished = self._finished(kept) if run.resume else {}
        wanted = {key: x for key, x in kept.items() if key not in finished}
        for key in left_out:
            attempt(key, self._withdraw_if_ours, key)
        tracked, rates = run.extractor.track_all(wanted, run.jobs), set(finished.values())
        for outcome in reported((x.then(self._save) for x in tracked), len(wanted)):
            if not (fs := outcome.result):
                errors[outcome.key] = str(outcome.error)
                attempt(outcome.key, self._withdraw_if_stale, outcome.key)
            elif run.extractor.hop_length and not run.extractor.target_fs and fs not in rates:
                if len(rates) == 1:
                    report(TWO_GRIDS.format(*rates, fs), "warning")
                rates.add(fs)
        return {key: errors[key] for key in run.recordings if key in errors}

    def _left_out(self) -> tuple[set[str], dict[str, str]]:
        """Return the ids that were dropped or have changed since, and the errors of the latter."""
        run, reading = self.run, (self.run.extractor.channel, self.run.extractor.audio_track)
        faults = {key: x.fault(run.recordings[key], reading) for key, x in run.corrections.items()}
        errors = {key: one_line(fault) for key, fault in faults.items() if fault}
        for error in errors.values():
            report(error)
        if dropped := {key for key, x in run.corrections.items() if x.verdict == DROPPED} - {
            *errors
        }:
            report(
                f"{len(dropped)} of {len(run.recordings)} were dropped, and are left out", "note"
            )
        return dropped | {*errors}, errors

    def _save(self, key: str, tracked: Tracked) -> int:
        """Write and record a result, and return its recording's rate."""
        tokens = self.run.alignments.tokens(key, tracked) if self.run.alignments else None
        parts, shift = self.render(tracked, tokens), float(tracked.grid.hop_seconds)
        facts: dict[str, Any] = {"format": self.kind, "fs": tracked.fs, "shift": shift}
        facts |= {"start": shift * tracked.grid.half_hops / 2, **describe(tracked)}
        facts |= self.run.speakers.get(key, {})
        if self._tier and tokens:
            facts |= {"tier": self._tier, **describe_intervals(tracked.pitch, tokens)}
        source = self._sources[key].with_contents()
        entry = Entry(self.settings, key, [*map(digest, parts)], source, facts)
        with self.journal.locked():
            # What equals the new result is lost to nobody, whatever the journal has lost.
            for part, (old, new) in enumerate(zip(self.digests(key), entry.digests, strict=True)):
                if old not in (new, *self.ours(key)) and not self.run.overwrite:
                    raise ValueError(self._why_kept(key, part))
            self.journal.add(entry)
            self.put(key, parts)
        return tracked.fs

    def _withdraw_if_stale(self, key: str) -> None:
        with self.journal.locked():
            if not self._current(key) and self.ours(key).issuperset(self.digests(key)):
                self.withdraw(key)

    def _withdraw_if_ours(self, key: str) -> None:
        with self.journal.locked():
            if self.run.overwrite or self.ours(key).issuperset(self.digests(key)):
                self.withdraw(key)
            else:
                report(self._why_kept(key, 0), "warning")

    def ours(self, key: str) -> set[str | None]:
        """Return None, and the digests of all that we wrote under an id for this same recording."""
        entries, now = self.journal.entries.get(key, []), self._sources[key]
        return {None, *(x for y in entries if y.source.is_same_recording(now) for x in y.digests)}

    def _current(self, key: str) -> Entry | None:
        """Return the entry of a stored result that is right as it is."""
        stored, entries = self.digests(key), self.journal.entries.get(key, [])
        return next((x for x in reversed(entries) if x.digests == stored and self._holds(x)), None)

    def _holds(self, entry: Entry) -> bool:
        return entry.settings == self.settings and entry.source.holds_for(self._sources[entry.key])

    def _edited(self, key: str) -> Entry | None:
        """Return the entry of a result that would be right, but that the user has changed."""
        entries = self.journal.entries[key]
        last = next((x for x in reversed(entries) if x.facts.get("format") == self.kind), None)
        written = {None, *(x for entry in entries for x in entry.digests)}
        edited = [part for part, x in enumerate(self.digests(key)) if x not in written]
        if self.run.overwrite or not (edited and last and self._holds(last)):
            return None
        report(f"{self.place(key, edited[0])}: was edited, so it is kept; {ADVICE}", "warning")
        return last

    def _finished(self, keys: Iterable[str]) -> dict[str, int]:
        """Return the rate of what need not be done again; or refuse to mix other settings in."""
        for key, entries in self.journal.entries.items():
            if any(x.settings != self.settings for x in entries):
                main = self.digests(key)[0]
                made = [x for x in entries if x.digests[0] == main]
                if made and all(x.settings != self.settings for x in made):
                    advice = "leave out --resume to replace the results"
                    raise ValueError(self.made_otherwise(made[-1], advice))
        finished, renewed = {}, []
        for key in filter(self.journal.entries.__contains__, keys):
            entry = self._current(key) or self._edited(key)
            lacks = entry and self.run.speakers and "voiced" not in entry.facts
            if entry and not lacks and self._tier in (None, entry.facts.get("tier")):
                # The recording may have moved, or have been given to another speaker.
                facts = entry.facts | {"format": self.kind, **self.run.speakers.get(key, {})}
                source = self._sources[key].with_contents(entry.source)
                finished[key], now = entry.facts["fs"], entry._replace(source=source, facts=facts)
                renewed += [now] * (now != entry)
        with self.journal.locked():
            for entry in renewed:
                self.journal.add(entry)
        if finished:
            report(f"{len(finished)} of {len(self._sources)} are finished, and are skipped", "note")
        return finished

    def made_otherwise(self, entry: Entry, advice: str) -> str:
        """Name the settings in which a result differs from those of this run."""
        then, now = entry.settings, self.settings
        changed = [x for x in {**now, **then} if then.get(x) != now.get(x)]
        changes = "; ".join(f"{x} {then.get(x)}, not {now.get(x)}" for x in changed)
        return (
            f"{self.journal.folder}: {entry.key} was made with other settings ({changes}); "
            f"choose another output folder, or {advice}"
        )

    def _why_kept(self, key: str, part: int) -> str:
        stored, place = self.digests(key)[part], self.place(key, part)
        for entry in reversed(self.journal.entries.get(key, [])):
            if stored in entry.digests:
                return (
                    f"{place}: is the result of {entry.source.recording}, so it is kept; "
                    f"choose another output folder, or give both as inputs. {ADVICE}"
                )
        return f"{place}: {NOT_OURS}; {ADVICE}"
