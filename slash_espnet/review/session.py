"""All that one run of ``review`` was given: the corpus, and the files dropped on its page."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from threading import Event, Lock
from typing import IO, Any

from slash_espnet.corpus.doubt import DOUBTFUL, Doubt
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.corpus.inputs import read_inputs
from slash_espnet.corpus.names import file_name
from slash_espnet.corpus.sources import Source, digest
from slash_espnet.io.audio.recording import Recording
from slash_espnet.review.catalogue import Catalogue, Row
from slash_espnet.review.desk import Desk
from slash_espnet.review.take import Take, the_samples
from slash_espnet.support.messages import one_line

TAKES_KEPT = 3


class Session:
    """Corrections go to ``folder``, and dropped files wait in ``uploads``."""

    def __init__(
        self, inputs: Sequence[Path], extractor: Extractor, folder: Path, uploads: Path
    ) -> None:
        self._inputs, self._uploads = inputs, uploads
        self._opener = replace(extractor, detail=the_samples)
        self.catalogue = Catalogue(inputs, extractor, folder)
        self.desk = Desk(folder, [extractor.channel, extractor.audio_track])
        self._recordings: dict[str, Recording] = {}
        self._dropped: dict[str, tuple[Row, Doubt | None]] = {}
        self._listed, self._opening, self._sorting = Event(), Lock(), Lock()
        self._take = lru_cache(TAKES_KEPT)(lambda x, _: Take(self._opener.track(x)))

    def fill(self, allow_commands: bool, jobs: int | None) -> None:
        """List the inputs and track them, while other threads serve the page."""
        inputs = read_inputs(self._inputs, allow_commands)
        self._recordings = inputs.recordings
        self.desk.assign(inputs.recordings)
        self._listed.set()
        if self._inputs:
            self.catalogue.fill(inputs, jobs)

    def recording(self, key: str) -> Recording:
        """Return one that was given, or else raise `ValueError`."""
        self._listed.wait()
        if key not in self._recordings:
            row = self.catalogue.rows.get(key)
            raise ValueError(row.error if row and row.error else f"{key}: is not among the inputs")
        return self._recordings[key]

    def version(self, key: str) -> str:
        """Return a name for a recording's present content."""
        return _version(self.recording(key))

    def take(self, key: str) -> Take:
        recording, version = self.recording(key), self.version(key)
        with self._opening:
            return self._take(recording, version)

    def add(self, name: str, content: IO[bytes]) -> str:
        """Keep a dropped file, unless it is here already, and return its id."""
        self._listed.wait()
        with tempfile.TemporaryDirectory(dir=self._uploads) as folder:
            with (path := Path(folder, "upload")).open("wb") as file:
                shutil.copyfileobj(content, file)
            kept = self._uploads / digest(path) / (file_name(name)[-60:] or "recording")
            if not kept.exists():
                kept.parent.mkdir(exist_ok=True)
                path.rename(kept)
        recording, stem = Recording(str(kept)), Path(name).stem or "recording"
        with self._opening:
            try:
                tracked = self._take(recording, _version(recording)).tracked
            except ValueError as error:
                kept.unlink()
                raise ValueError(str(error).replace(str(kept), name)) from None
            keys = (f"{stem}{f'_{n}' * (n > 1)}" for n in count(1))
            key = next(x for x in keys if self._recordings.get(x, recording) == recording)
            self._recordings = self._recordings | {key: recording}
            self._dropped[key] = Row(key, name, seconds=tracked.seconds), tracked.doubt
        return key

    def listing(self, start: int, size: int, search: str, beside: str | None) -> dict[str, Any]:
        """Return some rows of the list, counted from its top or from the row ``beside``."""
        with self._sorting:
            order = [*reversed(self._dropped.copy().values()), *self.catalogue.order()]
        if search := search.casefold():
            order = [x for x in order if search in f"{x[0].key} {x[0].path}".casefold()]
        if beside is not None:
            start += next((n for n, (row, _) in enumerate(order) if row.key == beside), -1)
        return {
            "start": start,
            "rows": [self._shown(*x) for x in order[max(0, start) : max(0, start + size)]],
            "count": len(order),
            "corpus": len(self.catalogue.rows),
            "waiting": self.catalogue.waiting,
        }

    def _shown(self, row: Row, doubt: Doubt | None) -> dict[str, Any]:
        found = self.desk.found.get(row.key)
        return {
            "id": id_of(row.key),
            "name": one_line(row.key),
            "path": one_line(row.path),
            "seconds": row.seconds,
            "doubt": doubt and doubt.doubt,
            "doubtful": bool(row.error or (doubt and doubt.doubt >= DOUBTFUL)),
            "note": "; ".join(doubt.causes) if doubt else row.error.removeprefix(f"{row.path}: "),
            "verdict": found.verdict if found else "",
            "edits": len(found.edits) if found else 0,
        }


def _version(recording: Recording) -> str:
    source = Source.of(recording).with_contents()
    return digest(repr([source.cut, *(x.content for x in source.audio)]).encode())


def id_of(key: str) -> str:
    """Spell an id for an address."""
    return key.encode(errors="surrogatepass").hex()


def key_of(text: str) -> str:
    return bytes.fromhex(text).decode(errors="surrogatepass")
