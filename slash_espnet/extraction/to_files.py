"""Extracting many recordings to a file each."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from slash_espnet.extraction.extractor import Extractor, Tracked
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.inputs import file_name
from slash_espnet.io.tables.tracks import SUFFIXES, is_own_track, write_track
from slash_espnet.support.checks import require
from slash_espnet.support.outcomes import Outcome, attempt, reported


def extract_files(
    extractor: Extractor, recordings: Mapping[str, Recording], folder: Path, kind: str, jobs: int
) -> dict[str, str]:
    """Write one file for each recording, and return the errors by id."""
    outcomes = reported(_extract(extractor, recordings, folder, kind, jobs), len(recordings))
    return {outcome.key: outcome.error for outcome in outcomes if outcome.error}


def _extract(
    extractor: Extractor, recordings: Mapping[str, Recording], folder: Path, kind: str, jobs: int
) -> Iterator[Outcome[None]]:
    paths = {key: folder / (file_name(key) + SUFFIXES[kind]) for key in recordings}
    wanted = {}
    for key, recording in recordings.items():
        if (check := attempt(key, _check_free, paths[key], kind)).error:
            yield check
        else:
            wanted[key] = recording
    by_folded_name: dict[str, Path] = {}
    for tracked in extractor.track_all(wanted, jobs):
        path = paths[tracked.key]
        namesake = by_folded_name.setdefault(path.name.casefold(), path)
        yield tracked.then(_save, tracked, path, kind, namesake)


def _is_free(path: Path, kind: str) -> bool:
    if not path.exists():
        return True
    return path.is_file() and (not path.stat().st_size or is_own_track(path, kind))


def _check_free(path: Path, kind: str) -> None:
    require(
        _is_free(path, kind),
        f"{path}: is not a result of ours, so it is kept; choose another output folder",
    )


def _save(tracked: Outcome[Tracked], path: Path, kind: str, namesake: Path) -> None:
    """``namesake`` is the first result whose name is this one's, in any letter case."""
    if namesake.name != path.name and namesake.exists() and path.exists():
        require(not os.path.samefile(namesake, path), f"{path}: this disk takes it for {namesake}")
    # An earlier run's result must neither stand for this one nor be lost.
    if tracked.error and path.exists():
        old = Path(f"{path}.old")
        while not _is_free(old, kind):
            old = Path(f"{old}.old")
        path.replace(old)
    write_track(path, tracked.value().pitch, kind)
