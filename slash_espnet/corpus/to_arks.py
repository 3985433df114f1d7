"""Storing a corpus's results in Kaldi archives.

Results are appended to a hidden spool as they come, so that a stopped run loses none. At the end
the archives are written anew, from the spool and from what they held of other recordings.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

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
from slash_espnet.voice.analysis import aperiodicities, whole
from slash_espnet.voice.coding import check_spectra_fit, fft_size

ARK_FEATURES = ("f0", "vuv", "bap")
SPOOL = ".slash-pitch-spool"
# The fact that each table beside the archives holds.
TABLES = {FRAME_SHIFTS: "shift", FRAME_STARTS: "start"}


def extract_arks(run: CorpusRun, with_full_aperiodicity: bool) -> dict[str, str]:
    """Do as `Store.fill` does. Earlier archives are replaced only when the run has ended."""
    names = (*ARK_FEATURES, "ap") if with_full_aperiodicity else ARK_FEATURES
    folder, run.extractor.with_spectra = run.journal.folder, with_full_aperiodicity
    with locking(folder / f"{SPOOL}.lock", f"{folder}: another run is writing its arks"):
        spool = folder / SPOOL
        try:
            with naming_when_full(folder), spool.open("a+b") as file:
                errors = (store := _ArkStore(run, names, file)).fill()
                none = len(errors) == len(run.recordings) and (folder / "f0.scp").exists()
                require(not none, f"nothing was stored, so the earlier arks in {folder} are kept")
                store.write()
                file.truncate(0)
                return errors
        finally:
            if spool.exists() and not spool.stat().st_size:
                spool.unlink()


class _ArkStore(Store):
    """Finds an utterance's matrices in the spool, or else in the earlier archives."""

    def __init__(self, run: CorpusRun, names: Sequence[str], spool: BinaryIO) -> None:
        super().__init__(run, "ark", {"--full-aperiodicity": "ap" in names})
        self._names, self._spool = names, spool
        with self.journal.locked():
            self._keys = {kaldi_id(key): key for key in (*self.journal.entries, *run.recordings)}
        self._spooled: dict[str, int] = {}
        self._arks = {name: self._earlier_ark(name) for name in names}
        self._tables = {name: self._earlier_table(name) for name in TABLES}
        # An edit of the archives comes before what a stopped run had ready to replace it.
        self._spooled = {x: at for x, at in self._read_spool().items() if self._is_as_written(x)}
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
            rows = aperiodicities(pitch.band_aperiodicity, fs, size := fft_size(fs))
            matrices.append(whole(rows, len(pitch.times), size, np.float32))
        return [np.ascontiguousarray(x, np.float32) for x in matrices]

    def put(self, key: str, parts: Sequence[np.ndarray]) -> None:
        self._spooled[kaldi_id(key)] = self._spool.seek(0, os.SEEK_END)
        for array in (np.array([key, str(len(parts))]), *parts):
            self._spool.write(npy_bytes(array))
        self._spool.flush()

    def withdraw(self, key: str) -> None:
        for found in (*self._arks.values(), self._spooled):
            found.pop(kaldi_id(key), None)

    def write(self) -> None:
        """Write all the archives and tables anew."""
        folder, tables = self.journal.folder, {name: dict[str, float]() for name in TABLES}
        stale = [] if "ap" in self._names else self._own_full_aperiodicity()
        with writing_arks(folder, self._names) as writer:
            for name in in_input_order(self._stored(), map(kaldi_id, self.run.recordings)):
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

    def _stored(self) -> list[str]:
        return [*dict.fromkeys(x for found in (*self._arks.values(), self._spooled) for x in found)]

    def _matrices(self, name: str) -> dict[str, np.ndarray]:
        if name in self._spooled:
            self._spool.seek(self._spooled[name])
            return dict(zip(self._names, self._read_record()[1], strict=False))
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

    def _read_spool(self) -> dict[str, int]:
        offsets, end = {}, self._spool.seek(0)
        with suppress(EOFError, ValueError):  # the end, or a record that a kill cut off
            while True:
                key, _ = self._read_record()
                offsets[kaldi_id(key)], end = end, self._spool.tell()
        self._spool.truncate(end)
        return offsets

    def _read_record(self) -> tuple[str, list[np.ndarray]]:
        key, count = np.lib.format.read_array(self._spool).tolist()
        return key, [np.lib.format.read_array(self._spool) for _ in range(int(count))]
