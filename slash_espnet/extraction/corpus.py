"""Extracting the pitch of many recordings into a folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slash_espnet.extraction.extractor import Extractor, Tracking
from slash_espnet.io.audio.reader import Recording
from slash_espnet.io.inputs import file_name, kaldi_id
from slash_espnet.io.kaldi.arks import writing_arks
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS, write_table
from slash_espnet.io.tables.tracks import SUFFIXES, write_track
from slash_espnet.vocoder.analysis import check_spectra_fit, full_aperiodicity

ARK_FEATURES = ("f0", "vuv", "bap")


@dataclass
class _ToFile:
    folder: Path
    kind: str

    def __call__(self, key: str, tracking: Tracking) -> None:
        path = self.folder / (file_name(key) + SUFFIXES[self.kind])
        try:
            pitch = tracking().pitch
        except (OSError, ValueError):
            # An earlier run's result must neither stand for this one nor be lost.
            if path.exists():
                path.replace(f"{path}.old")
            raise
        write_track(path, pitch, self.kind)


@dataclass
class _ToMatrices:
    with_full_aperiodicity: bool

    def __call__(self, key: str, tracking: Tracking) -> tuple[dict[str, np.ndarray], float]:
        pitch, fs = tracking()
        matrices = {"f0": pitch.f0, "vuv": pitch.voiced, "bap": pitch.band_aperiodicity}
        if self.with_full_aperiodicity:
            check_spectra_fit(len(pitch.times), fs)
            matrices["ap"] = full_aperiodicity(pitch.band_aperiodicity, fs)
        return matrices, float(pitch.times[1]) if len(pitch.times) > 1 else 0.0


def extract_files(
    extractor: Extractor, recordings: Mapping[str, Recording], folder: Path, kind: str, jobs: int
) -> dict[str, str]:
    """Write one file for each recording, and return the errors by id."""
    outcomes = extractor.map(_ToFile(folder, kind), recordings, jobs)
    return {outcome.key: outcome.error for outcome in outcomes if outcome.error}


def extract_arks(
    extractor: Extractor,
    recordings: Mapping[str, Recording],
    folder: Path,
    with_full_aperiodicity: bool,
    jobs: int,
) -> dict[str, str]:
    """Write the arks in the order of ``recordings``, and return the errors by id."""
    names = (*ARK_FEATURES, "ap") if with_full_aperiodicity else ARK_FEATURES
    errors, shifts = {}, {}
    with writing_arks(folder, names) as writer:
        for outcome in extractor.map(_ToMatrices(with_full_aperiodicity), recordings, jobs):
            if outcome.result is None:
                errors[outcome.key] = str(outcome.error)
                continue
            matrices, shifts[kaldi_id(outcome.key)] = outcome.result
            writer.write(kaldi_id(outcome.key), matrices)
        if not shifts and (folder / "f0.scp").exists():
            raise ValueError(f"nothing could be tracked, so the earlier arks in {folder} are kept")
        for stale in ("f0.scp", "ap.scp", "ap.ark"):
            (folder / stale).unlink(missing_ok=True)
        write_table(folder / FRAME_SHIFTS, shifts, sort=False)
    return errors
