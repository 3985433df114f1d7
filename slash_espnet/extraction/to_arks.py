"""Storing a corpus's results in Kaldi archives.

Results are appended to a hidden spool as they come, so that a stopped run loses none. The archives
are written from it at the end, in the order of the input.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from slash_espnet.extraction.corpus_run import CorpusRun, Record, Store
from slash_espnet.extraction.extractor import Tracked
from slash_espnet.io.inputs import kaldi_id
from slash_espnet.io.kaldi.arks import read_matrix, writing_arks
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS, FRAME_STARTS, read_table, write_table
from slash_espnet.io.output_folder import Journal, claim, digest, is_free
from slash_espnet.io.tables.tracks import npy_bytes
from slash_espnet.support.atomic import locking, naming_when_full
from slash_espnet.support.outcomes import Outcome
from slash_espnet.vocoder.analysis import aperiodicities, whole
from slash_espnet.vocoder.coding import check_spectra_fit, fft_size

ARK_FEATURES = ("f0", "vuv", "bap")
SPOOL = ".slash-pitch-spool"


def extract_arks(run: CorpusRun, folder: Path, with_full_aperiodicity: bool) -> None:
    """Carry out a run. Earlier archives are replaced only when it has ended."""
    names = (*ARK_FEATURES, "ap") if with_full_aperiodicity else ARK_FEATURES
    spool, run.extractor.with_spectra = folder / SPOOL, with_full_aperiodicity
    with locking(folder / f"{SPOOL}.lock", f"{folder}: another run is writing its arks"):
        claim([folder / FRAME_SHIFTS, folder / FRAME_STARTS, *_files(folder, names)])
        try:
            with naming_when_full(folder), spool.open("a+b" if run.resume else "w+b") as file:
                store = _ArkStore(folder, names, file, run.resume)
                run.fill(store)
                _write_arks(run, store)
                file.truncate(0)
        finally:
            if spool.exists() and not spool.stat().st_size:
                spool.unlink()


class _ArkStore(Store):
    """Finds an utterance's matrices in the spool, or else in the earlier archives."""

    def __init__(self, folder: Path, names: Sequence[str], spool: BinaryIO, resume: bool) -> None:
        self.folder, self.names, self._spool = folder, names, spool
        self.settings = {"--full-aperiodicity": "ap" in names}
        indexes = [folder / f"{name}.scp" for name in names if resume]
        self._indexes = [read_table(path) for path in indexes if path.exists()]
        self._offsets: dict[str, int] = {}
        end = spool.seek(0)
        with suppress(EOFError, ValueError):  # the end, or a record that a kill cut off
            while True:
                key, _ = self._read_record()
                self._offsets[key], end = end, spool.tell()
        spool.truncate(end)

    def matrices(self, key: str) -> list[np.ndarray]:
        if key in self._offsets:
            self._spool.seek(self._offsets[key])
            return self._read_record()[1]
        return [read_matrix(key, index[kaldi_id(key)]) for index in self._indexes]

    def digests(self, key: str) -> list[str]:
        with suppress(KeyError, OSError, ValueError):
            return [digest(matrix.tobytes()) for matrix in self.matrices(key)]
        return []

    def save(self, tracked: Outcome[Tracked], record: Record, journal: Journal) -> None:
        pitch, fs = tracked.value().pitch, tracked.value().fs
        matrices = [x.astype(np.float32) for x in (pitch.f0, pitch.voiced, pitch.band_aperiodicity)]
        if "ap" in self.names:
            check_spectra_fit(len(pitch.times), fs)
            rows = aperiodicities(pitch.band_aperiodicity, fs, size := fft_size(fs))
            matrices.append(whole(rows, len(pitch.times), size, np.float32))
        self._offsets[tracked.key] = self._spool.seek(0, os.SEEK_END)
        for array in (np.array([tracked.key, str(len(matrices))]), *matrices):
            self._spool.write(npy_bytes(array))
        self._spool.flush()
        record([digest(matrix.tobytes()) for matrix in matrices])

    def _read_record(self) -> tuple[str, list[np.ndarray]]:
        key, count = np.lib.format.read_array(self._spool).tolist()
        return key, [np.lib.format.read_array(self._spool) for _ in range(int(count))]


def _write_arks(run: CorpusRun, store: _ArkStore) -> None:
    folder, facts = store.folder, run.facts
    if not facts and (folder / "f0.scp").exists():
        raise ValueError(f"nothing could be tracked, so the earlier arks in {folder} are kept")
    stale = [folder / "f0.scp", folder / FRAME_STARTS, *_files(folder, ["ap"])]
    with writing_arks(folder, store.names) as writer:
        for key in facts:
            writer.write(kaldi_id(key), dict(zip(store.names, store.matrices(key), strict=True)))
        for path in filter(is_free, stale):
            path.unlink(missing_ok=True)
        for table, fact in ((FRAME_SHIFTS, "shift"), (FRAME_STARTS, "start")):
            seconds = {kaldi_id(key): x[fact] for key, x in facts.items()}
            if table == FRAME_SHIFTS or any(seconds.values()):
                write_table(folder / table, seconds, sort=False)


def _files(folder: Path, names: Sequence[str]) -> list[Path]:
    return [folder / f"{name}.{suffix}" for name in names for suffix in ("scp", "ark")]
