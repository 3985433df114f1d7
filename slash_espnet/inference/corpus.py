"""Extracting the pitch of many recordings into a folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from slash_espnet.inference.tracker import Speech2Pitch
from slash_espnet.inference.vocoder import check_spectra_fit, full_aperiodicity
from slash_espnet.io.arks import writing_arks
from slash_espnet.io.audio import Recording, open_audio
from slash_espnet.io.inputs import file_name, kaldi_id
from slash_espnet.io.kaldi import FRAME_SHIFTS, write_table
from slash_espnet.io.tracks import SUFFIXES, write_track
from slash_espnet.parallel import map_items
from slash_espnet.results import Pitch

ARK_FEATURES = ("f0", "vuv", "bap")


@dataclass
class Extractor:
    """Tracks recordings with one set of options. A worker process loads the model only once."""

    model: str | None = None
    tracker_options: dict[str, Any] = field(default_factory=dict)
    hop_length: int | None = None
    hop_ms: float | None = None
    channel: int | None = None
    _tracker: Speech2Pitch | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_tracker": None}

    @property
    def tracker(self) -> Speech2Pitch:
        if self._tracker is None:
            self._tracker = Speech2Pitch.from_pretrained(self.model, **self.tracker_options)
        return self._tracker

    @property
    def on_cpu(self) -> bool:
        return str(self.tracker_options.get("device", "cpu")) == "cpu"

    def track(self, recording: Recording) -> Pitch:
        """Return one recording's pitch."""
        return self.tracker.from_file(
            recording, self.hop_length, self.channel, hop_ms=self.hop_ms, progress=True
        )


@dataclass
class _ToFile:
    extractor: Extractor
    folder: Path
    kind: str

    def __call__(self, key: str, recording: Recording) -> None:
        path = self.folder / (file_name(key) + SUFFIXES[self.kind])
        try:
            pitch = self.extractor.track(recording)
        except (OSError, ValueError):
            # An earlier run's result must neither stand for this one nor be lost.
            if path.exists():
                path.replace(f"{path}.old")
            raise
        write_track(path, pitch, self.kind)


@dataclass
class _ToMatrices:
    extractor: Extractor
    with_full_aperiodicity: bool

    def __call__(self, key: str, recording: Recording) -> tuple[dict[str, np.ndarray], float]:
        pitch = self.extractor.track(recording)
        matrices = {"f0": pitch.f0, "vuv": pitch.voiced, "bap": pitch.band_aperiodicity}
        if self.with_full_aperiodicity:
            with open_audio(recording) as audio:
                check_spectra_fit(len(pitch.times), audio.fs)
                matrices["ap"] = full_aperiodicity(pitch.band_aperiodicity, audio.fs)
        return matrices, float(pitch.times[1]) if len(pitch.times) > 1 else 0.0


def extract_files(
    extractor: Extractor, recordings: Mapping[str, Recording], folder: Path, kind: str, jobs: int
) -> dict[str, str]:
    """Write one file for each recording, and return the errors by id."""
    outcomes = map_items(_ToFile(extractor, folder, kind), recordings, jobs, extractor.on_cpu)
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
    work = _ToMatrices(extractor, with_full_aperiodicity)
    with writing_arks(folder, names) as writer:
        for outcome in map_items(work, recordings, jobs, extractor.on_cpu):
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
