"""Summarising a corpus's pitch by speaker and by file, to find the files that need a look."""

import math
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from slash_espnet.extraction.extractor import Tracked
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.kaldi.data_folder import read_speakers
from slash_espnet.support.atomic import write_text
from slash_espnet.support.messages import report, spreadsheet_cell

HEADERS = {
    "speakers.tsv": "speaker files seconds voiced log_f0_mean log_f0_std f0_mean f0_std",
    "files.tsv": "id speaker seconds voiced f0_low f0_median f0_high octave_jumps notes",
}
# An octave jump is a change of over `JUMP_OCTAVES` between voiced frames at most this far apart.
JUMP_OCTAVES, JUMP_SECONDS = 0.75, 0.03
# What makes a file suspicious.
LEAST_VOICED = 0.2
MOST_JUMPS_A_VOICED_SECOND = 0.5
FARTHEST_OCTAVES = 0.75
MOST_CHANNEL_DIFFERENCE = 0.1
CHANNELS_DIFFER = "the channels differ"


def describe(tracked: Tracked) -> dict[str, Any]:
    """Return what the summary needs to know of one recording."""
    pitch, shift = tracked.pitch, float(tracked.grid.hop_seconds)
    f0, times = pitch.f0[pitch.voiced].astype(np.float64), pitch.times[pitch.voiced]
    near = np.diff(times) < max(JUMP_SECONDS, shift) + 1e-6
    return {
        "frames": len(pitch.f0),
        "voiced": len(f0),
        "sums": [float(x.sum()) for x in (np.log(f0), np.log(f0) ** 2, f0, f0**2)],
        "range": np.percentile(f0, (1, 50, 99)).tolist() if len(f0) else [],
        "jumps": int((near & (np.abs(np.diff(np.log2(f0))) > JUMP_OCTAVES)).sum()),
        "channel_difference": tracked.channel_difference,
    }


def find_speakers(inputs: Sequence[Path], recordings: Mapping[str, Recording]) -> dict[str, str]:
    """Take speakers from ``utt2spk``, or else from the first folder in which the paths differ."""
    paths = {key: os.path.abspath(x.location) for key, x in recordings.items() if not x.is_command}
    speakers = dict.fromkeys(recordings, "unknown") | _by_folder(paths)
    for path in inputs:
        if path.is_dir():
            root = os.path.join(os.path.abspath(path), "")
            speakers |= _by_folder({key: x for key, x in paths.items() if x.startswith(root)})
    for path in inputs:
        speakers |= read_speakers(
            path.parent if path.suffix.lower() == ".scp" else path, recordings
        )
    return speakers


def _by_folder(paths: Mapping[str, str]) -> dict[str, str]:
    folders = {key: Path(path).parent.parts for key, path in paths.items()}
    levels = zip(*folders.values(), strict=False)
    depth = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return {key: parts[: depth + 1][-1] for key, parts in folders.items()}


def write_summary(
    folder: Path, files: Mapping[str, Mapping[str, Any]], speakers: Mapping[str, str]
) -> None:
    """Write both tables from what `describe` gave, and say how many files are suspicious."""
    groups = defaultdict(list)
    for key, facts in files.items():
        groups[speakers[key]].append(facts)
    _write(folder / "speakers.tsv", [[x, *_speaker_cells(groups[x])] for x in sorted(groups)])

    medians = {name: [x["range"][1] for x in xs if x["voiced"]] for name, xs in groups.items()}
    usual = {name: float(np.median(values or 0)) for name, values in medians.items()}
    notes = {key: _suspicions(facts, usual[speakers[key]]) for key, facts in files.items()}
    ranked = sorted(files, key=lambda key: (-len(notes[key]), -_jump_rate(files[key]), key))
    rows = [[x, speakers[x], *_file_cells(files[x]), "; ".join(notes[x])] for x in ranked]
    _write(folder / "files.tsv", rows)

    if mixed := sum(CHANNELS_DIFFER in x for x in notes.values()):
        report(
            f"in {mixed} of {len(files)} files the channels differ much, as a voice and its "
            "accompaniment do, and were mixed; choose the voice's with --channel",
            "warning",
        )
    suspicious = sum(map(bool, notes.values()))
    report(
        f"{suspicious} of {len(files)} files look suspicious; see {folder / 'files.tsv'}", "note"
    )


def _jump_rate(facts: Mapping[str, Any]) -> float:
    return facts["jumps"] / (facts["voiced"] * facts["shift"]) if facts["voiced"] else math.inf


def _suspicions(facts: Mapping[str, Any], usual_hz: float) -> list[str]:
    voiced = facts["voiced"]
    found = {
        "nothing is voiced": not voiced,
        "little is voiced": 0 < voiced < LEAST_VOICED * facts["frames"],
        "many octave jumps": facts["jumps"] > 1 and _jump_rate(facts) > MOST_JUMPS_A_VOICED_SECOND,
        "far from the speaker's usual pitch": (
            voiced and abs(math.log2(facts["range"][1] / usual_hz)) > FARTHEST_OCTAVES
        ),
        CHANNELS_DIFFER: facts["channel_difference"] > MOST_CHANNEL_DIFFERENCE,
    }
    return [note for note, holds in found.items() if holds]


def _extent(group: Sequence[Mapping[str, Any]]) -> list[str]:
    seconds = math.fsum(x["frames"] * x["shift"] for x in group)
    voiced = math.fsum(x["voiced"] * x["shift"] for x in group)
    return [f"{seconds:.2f}", f"{voiced / (seconds or 1):.3f}"]


def _file_cells(facts: Mapping[str, Any]) -> list[str]:
    extremes = [f"{hz:.1f}" for hz in facts["range"]] or [""] * 3
    return [*_extent([facts]), *extremes, str(facts["jumps"])]


def _speaker_cells(group: Sequence[Mapping[str, Any]]) -> list[str]:
    voiced = sum(x["voiced"] for x in group)
    means, squares = np.sum([x["sums"] for x in group], 0).reshape(2, 2).T / max(voiced, 1)
    moments = np.ravel([means, np.sqrt((squares - means**2).clip(min=0))], "F")
    return [str(len(group)), *_extent(group), *(f"{x:.5f}" if voiced else "" for x in moments)]


def _write(path: Path, rows: list[list[str]]) -> None:
    lines = ["\t".join(map(spreadsheet_cell, row)) for row in (HEADERS[path.name].split(), *rows)]
    write_text(path, "\n".join(lines) + "\n")
