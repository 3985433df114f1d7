"""The recordings under review, in order of doubt. It can be read while it is being filled."""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from slash_espnet.corpus.doubt import Doubt, ranked
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.corpus.inputs import Inputs
from slash_espnet.corpus.journal import Entry
from slash_espnet.corpus.sources import Source, digest
from slash_espnet.corpus.speakers import speaker_facts, speakers_of
from slash_espnet.corpus.summary import describe, median_hz
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.atomic import write_text
from slash_espnet.support.messages import one_line
from slash_espnet.support.outcomes import Outcome, attempt, reported
from slash_espnet.support.parallel import job_count, map_runs

# While tracking, ordering the list takes at most this share of the time.
SORTING_SHARE = 0.1


class Row(NamedTuple):
    """A recording. ``seen`` changes when it does, and ``doubt`` is None until it is tracked."""

    key: str
    path: str
    seen: str = ""
    speaker: str = ""
    seconds: float = 0.0
    doubt: Any = None
    hz: float | None = None
    error: str = ""


class Catalogue:
    """Starts with the rows that the last run on the same ``inputs`` has left in ``folder``.

    Attributes:
        waiting: How many are still to be tracked; None until the inputs are listed.
    """

    def __init__(self, inputs: Sequence[Path], extractor: Extractor, folder: Path) -> None:
        asked = json.dumps([[os.path.abspath(x) for x in inputs], extractor.settings()])
        self._cache, self._extractor = folder / f".review-{digest(asked.encode())}", extractor
        self.rows: dict[str, Row] = {}
        self.waiting: int | None = None if inputs else 0
        self._order: list[tuple[Row, Doubt | None]] = []
        self._changed, self._next_sorting = True, 0.0
        lines = self._cache.read_bytes().splitlines() if self._cache.exists() else []
        for line in lines:
            with suppress(ValueError, TypeError):  # cut off
                row = Row(*json.loads(line))
                self.rows[row.key] = row

    def fill(self, inputs: Inputs, jobs: int | None) -> None:
        """Replace the rows by those of the inputs, and track whatever is new or has changed."""
        facts = speaker_facts(inputs)
        entries = {
            k: Entry({}, k, [], Source.of(x), facts[k]) for k, x in inputs.recordings.items()
        }
        rows = {x: Row(x, x, error=one_line(error)) for x, error in inputs.errors.items()}
        for key, speaker in speakers_of(entries).items():
            seen, known = digest(json.dumps(entries[key].source).encode()), self.rows.get(key)
            row = known if known and known.seen == seen and known.doubt else Row(key, "", seen)
            rows[key] = row._replace(path=str(inputs.recordings[key]), speaker=speaker)
        wanted = {key: x for key, x in inputs.recordings.items() if not rows[key].doubt}
        self.rows, self.waiting, self._changed, self._next_sorting = rows, len(wanted), True, 0
        write_text(self._cache, "".join(f"{json.dumps(x)}\n" for x in rows.values() if x.doubt))

        # A process that serves has threads, so its jobs are not forked.
        jobs = job_count(jobs, self._extractor.on_cpu)
        outcomes = map_runs(partial(_described, self._extractor), wanted, jobs, fork=False)
        with self._cache.open("a", buffering=1) as cache:
            for done, x in enumerate(reported(outcomes, len(wanted)), start=1):
                rows[x.key] = row = rows[x.key]._replace(**x.result or {"error": x.error})
                cache.write(f"{json.dumps(row)}\n")
                self._changed, self.waiting = True, len(wanted) - done

    def order(self) -> list[tuple[Row, Doubt | None]]:
        """Return what cannot be read, then the tracked files by doubt, and then the rest."""
        start = time.monotonic()
        if self._changed and (start > self._next_sorting or not self.waiting):
            self._changed, rows = False, self.rows.copy()
            tracked = {key: (x.doubt, x.hz) for key, x in rows.items() if x.doubt}
            doubts = ranked(tracked, {key: x.speaker for key, x in rows.items()})
            self._order = [
                *((x, None) for x in rows.values() if x.error),
                *((rows[key], doubt) for key, doubt in doubts.items()),
                *((x, None) for x in rows.values() if not (x.doubt or x.error)),
            ]
            self._next_sorting = start + (time.monotonic() - start) / SORTING_SHARE
        return self._order


def _described(extractor: Extractor, run: Mapping[str, Recording]) -> Iterator[Outcome[Any]]:
    for key, recording in run.items():
        yield attempt(key, extractor.track, recording).then(
            lambda _, x: {"seconds": x.seconds, "doubt": x.doubt, "hz": median_hz(describe(x))}
        )
