"""Storing a corpus's results in Kaldi archives.

Results are appended to a hidden spool as they come, so that a stopped run loses none. At the end
the archives are written anew, from the spool and from what they held of other recordings. Each
shard has a spool of its own, and the last of those that run together writes the archives for all.
"""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from slash_espnet.corpus.alignments import Tokens
from slash_espnet.corpus.corpus_run import CorpusRun, Store
from slash_espnet.corpus.extractor import Tracked
from slash_espnet.corpus.journal import Entry
from slash_espnet.corpus.names import kaldi_id
from slash_espnet.corpus.output_folder import ADVICE, NOT_OURS
from slash_espnet.corpus.sources import digest
from slash_espnet.corpus.summary import in_input_order
from slash_espnet.io.kaldi.arks import offsets_in, read_matrix, writing_arks
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS, FRAME_STARTS, read_table, write_table
from slash_espnet.io.tables.tracks import npy_bytes
from slash_espnet.support.atomic import locking, naming_when_full
from slash_espnet.support.checks import require
from slash_espnet.support.messages import report
from slash_espnet.voice.analysis import aperiodicities, whole
from slash_espnet.voice.coding import check_spectra_fit, fft_size

ARK_FEATURES = ("f0", "vuv", "bap")
SPOOL = ".slash-pitch-spool"
# The fact that each table beside the archives holds.
TABLES = {FRAME_SHIFTS: "shift", FRAME_STARTS: "start"}


class Record(NamedTuple):
    """Where a result lies in a spool, and how many parts it has."""

    spool: BinaryIO
    offset: int
    parts: int


def extract_arks(run: CorpusRun, with_full_aperiodicity: bool, shard: str = "") -> dict[str, str]:
    """Do as `Store.fill` does. Earlier archives are replaced only when the run has ended."""
    names = (*ARK_FEATURES, "ap") if with_full_aperiodicity else ARK_FEATURES
    folder, run.extractor.with_spectra = run.journal.folder, with_full_aperiodicity
    spool, turn = folder / f"{SPOOL}{shard}", folder / f"{SPOOL}s.lock"
    with ExitStack() as last, ExitStack() as own, naming_when_full(folder):
        with locking(turn):
            file = _hold(spool, own)
        errors = (store := _ArkStore(run, names, file)).fill()
        none = len(errors) == len(run.recordings) and (folder / "f0.scp").exists() and not shard
        require(not none, f"nothing was stored, so the earlier arks in {folder} are kept")
        last.enter_context(locking(turn))
        others = [x for x in folder.glob(f"{SPOOL}*") if x != spool and ".lock" not in x.suffixes]
        try:
            files = [_hold(x, own) for x in sorted(others, key=os.path.getmtime)]
        except BlockingIOError:
            store.hand_over()
            report(f"{folder}: the last of the shards that are running will write its arks", "note")
            return errors
        store.write(files)
        for written in (file, *files):
            written.truncate(0)
        return errors


def _hold(spool: Path, stack: ExitStack) -> BinaryIO:
    """Open a spool for this run alone. It is removed at the end if it is empty."""
    refusal = f"{spool.parent}: another run is writing its arks"
    stack.enter_context(locking(Path(f"{spool}.lock"), refusal))
    stack.callback(lambda: None if spool.stat().st_size else spool.unlink())
    return stack.enter_context(spool.open("a+b"))


class _ArkStore(Store):
    """Finds an utterance's matrices in the spool, or else in the earlier archives."""

    def __init__(self, run: CorpusRun, names: Sequence[str], spool: BinaryIO) -> None:
        super().__init__(run, "ark", {"--full-aperiodicity": "ap" in names})
        self._names, self._spool, self._keys = names, spool, self._known_keys()
        self._spooled: dict[str, tuple[BinaryIO, int]] = {}
        self._withdrawn: list[str] = []
        self._arks = {name: self._earlier_ark(name) for name in names}
        self._tables = {name: self._earlier_table(name) for name in TABLES}
        self._spooled = self._usable(_read_spool(spool))
        self._check_others()

    def digests(self, key: str) -> list[str | None]:
        matrices = self._matrices(kaldi_id(key))
        return [digest(matrices[x]) if x in matrices else None for x in self._names]

    def place(self, key: str, part: int) -> str:
        return f"{kaldi_id(key)} in {self.journal.folder / self._names[part]}.ark"

    def render(self, tracked: Tracked, tokens: Tokens | None) -> list[np.ndarray]:
        pitch, fs = tracked.pitch, tracked.fs
        matrices = [pitch.f0, pitch.voiced, pitch.band_aperiodicity]
        if "ap" in self._names:
            check_spectra_fit(len(pitch.times), fs)
            rows = aperiodicities(pitch.band_aperiodicity, pitch.f0, fs, size := fft_size(fs))
            matrices.append(whole(rows, len(pitch.times), size, np.float32))
        return [np.ascontiguousarray(x, np.float32) for x in matrices]

    def put(self, key: str, parts: Sequence[np.ndarray]) -> None:
        self._spooled[kaldi_id(key)] = self._spool, self._spool.seek(0, os.SEEK_END)
        for array in (np.array([key, str(len(parts))]), *parts):
            self._spool.write(npy_bytes(array))
        self._spool.flush()

    def withdraw(self, key: str) -> None:
        for found in self._places():
            found.pop(kaldi_id(key), None)
        self._withdrawn.append(key)

    def hand_over(self) -> None:
        """Tell the run that will write the archives what to leave out, by results with no parts."""
        for key in filter(self.run.recordings.__contains__, self._withdrawn):
            self.put(key, [])

    def write(self, spools: Sequence[BinaryIO]) -> None:
        """Write all the archives and tables anew, with what other runs have left in ``spools``."""
        if spools:
            self._keys, own = self._known_keys(), set(map(kaldi_id, self.run.recordings))
            found = {
                x: at for file in spools for x, at in _read_spool(file).items() if x not in own
            }
            self._spooled |= self._usable(found)
            self._check_others()
        folder, tables = self.journal.folder, {name: dict[str, float]() for name in TABLES}
        stale = [] if "ap" in self._names else self._own_full_aperiodicity()
        with writing_arks(folder, self._names) as writer:
            order = map(kaldi_id, self.run.order or self.run.recordings)
            for name in in_input_order(self._stored(), order):
                writer.write(name, matrices := self._matrices(name))
                entry = self._entry(name, digest(matrices["f0"]), digest(matrices["bap"]))
                for table, fact in TABLES.items():
                    earlier = self._tables[table].get(name, 0.0)
                    tables[table][name] = entry.facts[fact] if entry else earlier
            for path in (folder / "f0.scp", folder / FRAME_STARTS, *stale):
                path.unlink(missing_ok=True)
            for table, seconds in tables.items():
                if table == FRAME_SHIFTS or any(seconds.values()):
                    write_table(folder / table, seconds, sort=False)

    def _known_keys(self) -> dict[str, str]:
        with self.journal.locked():
            return {kaldi_id(key): key for key in (*self.journal.entries, *self.run.recordings)}

    def _usable(self, records: Mapping[str, Record]) -> dict[str, tuple[BinaryIO, int]]:
        """An edit of the archives comes before what another run had ready to replace it."""
        usable = {x: y for x, y in records.items() if self.run.overwrite or self._is_as_written(x)}
        for name in (x for x in usable if not usable[x].parts):
            self.withdraw(name)
        return {name: (x.spool, x.offset) for name, x in usable.items() if x.parts}

    def _places(self) -> list[dict[str, Any]]:
        return [*self._arks.values(), self._spooled]

    def _stored(self) -> list[str]:
        return [*dict.fromkeys(x for found in self._places() for x in found)]

    def _matrices(self, name: str) -> dict[str, np.ndarray]:
        if name in self._spooled:
            spool, offset = self._spooled[name]
            spool.seek(offset)
            return dict(zip(self._names, _read_record(spool)[1], strict=False))
        return {x: self._matrix(x, found[name]) for x, found in self._arks.items() if name in found}

    def _matrix(self, ark: str, offset: int) -> np.ndarray:
        matrix = read_matrix(ark, f"{self.journal.folder / ark}.ark:{offset}")
        return np.ascontiguousarray(matrix, np.float32)

    def _entries(self, name: str) -> list[Entry]:
        return self.journal.entries.get(self._keys.get(name, name), [])

    def _entry(self, name: str, *digests: str | None) -> Entry | None:
        """Return the last entry that has the most of these parts. The others may be edited."""
        found = [x for x in reversed(self._entries(name)) if set(digests) & set(x.digests)]
        return max(found, key=lambda x: len(set(digests) & set(x.digests)), default=None)

    def _is_as_written(self, name: str) -> bool:
        return {*self.digests(name)} <= {None, *(x for y in self._entries(name) for x in y.digests)}

    def _in_the_way(self, place: object) -> None:
        require(self.run.overwrite, f"{place}: {NOT_OURS}; {ADVICE}")

    def _earlier_ark(self, name: str) -> dict[str, int]:
        """Find the matrices. The index is lacking after a kill, and its folder may have moved."""
        ark, scp = (self.journal.folder / f"{name}.{x}" for x in ("ark", "scp"))
        offsets, path = {}, ark
        try:
            offsets, path = offsets_in(ark) if ark.exists() else {}, scp
            index = read_table(scp) if scp.exists() else None
            ends = {key: Path(value).name for key, value in (index or {}).items()}
            require(index is None or ends == {x: f"{ark.name}:{y}" for x, y in offsets.items()}, "")
        except ValueError:
            self._in_the_way(path)
        return offsets

    def _earlier_table(self, name: str) -> dict[str, float]:
        path = self.journal.folder / name
        try:
            rows = {x: float(y) for x, y in read_table(path).items()} if path.exists() else {}
            for key, seconds in rows.items():
                written = [x.facts[TABLES[name]] for x in self._entries(key)]
                require(seconds in written if written else key in self._arks["f0"], "")
        except ValueError:
            self._in_the_way(path)
            return {}
        return rows

    def _check_others(self) -> None:
        """Refuse to put results beside another tool's, or beside those of other settings."""
        inputs = set(map(kaldi_id, self.run.recordings))
        for name in self._stored():
            whole = name in self._spooled or all(name in self._arks[x] for x in ARK_FEATURES)
            if whole and name in inputs:
                continue
            entry = self._entry(name, *(digests := self.digests(name)))
            if not (entry and (whole or self._is_as_written(name))):
                self._in_the_way(self.place(name, [*map(bool, digests)].index(True)))
            elif whole and entry.settings == self.settings:
                continue
            elif whole:
                advice = "give --overwrite to drop such results from its arks"
                require(self.run.overwrite, self.made_otherwise(entry, advice))
            self.withdraw(name)

    def _own_full_aperiodicity(self) -> list[Path]:
        """Return the files of an earlier run's ``ap``, unless they hold anything else."""
        with suppress(ValueError):
            if (offsets := self._earlier_ark("ap")) and all(
                self._entry(x, digest(self._matrix("ap", at))) for x, at in offsets.items()
            ):
                return [self.journal.folder / f"ap.{x}" for x in ("scp", "ark")]
        return []


def _read_spool(spool: BinaryIO) -> dict[str, Record]:
    records, end = {}, spool.seek(0)
    with suppress(EOFError, ValueError):  # the end, or a record that a kill cut off
        while True:
            key, parts = _read_record(spool)
            records[kaldi_id(key)], end = Record(spool, end, len(parts)), spool.tell()
    spool.truncate(end)
    return records


def _read_record(spool: BinaryIO) -> tuple[str, list[np.ndarray]]:
    key, count = np.lib.format.read_array(spool).tolist()
    return key, [np.lib.format.read_array(spool) for _ in range(int(count))]
