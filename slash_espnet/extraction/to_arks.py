"""Extracting many recordings to Kaldi archives."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from slash_espnet.extraction.extractor import Extractor, Tracked
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.inputs import kaldi_id
from slash_espnet.io.kaldi.arks import writing_arks
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS, write_table
from slash_espnet.support.atomic import has_form
from slash_espnet.support.checks import require
from slash_espnet.support.outcomes import Outcome, reported

ARK_FEATURES = ("f0", "vuv", "bap")


def extract_arks(
    extractor: Extractor,
    recordings: Mapping[str, Recording],
    folder: Path,
    with_full_aperiodicity: bool,
    jobs: int,
) -> dict[str, str]:
    """Write the arks in the order of ``recordings``, and return the errors by id."""
    names = (*ARK_FEATURES, "ap") if with_full_aperiodicity else ARK_FEATURES
    for path in (folder / FRAME_SHIFTS, *_files(folder, names)):
        require(
            not path.exists() or _is_own(path),
            f"{path}: is not a result of ours, so it is kept; choose another output folder",
        )
    stale = [x for x in (folder / "f0.scp", *_files(folder, ["ap"])) if _is_own(x)]

    tracked = extractor.track_all(recordings, jobs)
    converted = (x.then(_matrices, x, with_full_aperiodicity) for x in tracked)
    errors, shifts = {}, {}
    with writing_arks(folder, names) as writer:
        for outcome in reported(converted, len(recordings)):
            if outcome.result is None:
                errors[outcome.key] = str(outcome.error)
                continue
            matrices, shifts[kaldi_id(outcome.key)] = outcome.result
            writer.write(kaldi_id(outcome.key), matrices)
        if not shifts and (folder / "f0.scp").exists():
            raise ValueError(f"nothing could be tracked, so the earlier arks in {folder} are kept")
        for path in stale:
            path.unlink()
        write_table(folder / FRAME_SHIFTS, shifts, sort=False)
    return errors


def _matrices(
    tracked: Outcome[Tracked], with_full_aperiodicity: bool
) -> tuple[dict[str, np.ndarray], float]:
    """Return the matrices by name, and the frame shift in seconds."""
    pitch, fs = tracked.value()
    matrices = {"f0": pitch.f0, "vuv": pitch.voiced, "bap": pitch.band_aperiodicity}
    if with_full_aperiodicity:
        from slash_espnet.vocoder.analysis import check_spectra_fit, full_aperiodicity

        check_spectra_fit(len(pitch.times), fs)
        matrices["ap"] = full_aperiodicity(pitch.band_aperiodicity, fs)
    return matrices, float(pitch.times[1]) if len(pitch.times) > 1 else 0.0


def _files(folder: Path, names: Sequence[str]) -> list[Path]:
    return [folder / f"{name}.{suffix}" for name in names for suffix in ("scp", "ark")]


def _is_own(path: Path) -> bool:
    """Any tool's arks look alike, but ours lie beside ``bap.ark`` and their frame shifts."""
    if not path.is_file():
        return False
    if path.name == FRAME_SHIFTS:
        return has_form(path, r"\S+ \d[-.e\d]*")
    if not all(path.with_name(name).exists() for name in (FRAME_SHIFTS, "bap.ark")):
        return False
    if path.suffix == ".scp":
        return has_form(path, rf"\S+ .*[/\\]{path.stem}\.ark:\d+")
    with path.open("rb") as ark:
        return bool(re.match(rb"$|\S+ \0BFM ", ark.read(2**16)))
