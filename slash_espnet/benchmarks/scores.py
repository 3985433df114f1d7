"""Measure the published scores, and put them in the file from which the tables are made."""

import argparse
import csv
import io
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from slash_espnet import Speech2Pitch
from slash_espnet.cli.command import Parser, run_command
from slash_espnet.evaluation.conditions import (
    CLEAN,
    CONDITIONS,
    MEAN,
    NOT_IN_THE_MEAN,
    Scene,
    mix,
    noises_for,
    read_sounds,
)
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.evaluation.metrics import compare, summarise
from slash_espnet.evaluation.peers import PEERS, Track, load_peer
from slash_espnet.io.tables.contours import Contour
from slash_espnet.results import concatenate
from slash_espnet.support.atomic import write_text

KEYS, MEASURES = ("system", "set", "condition"), ("rpa_50", "rpa_100", "log_f0_rmse", "vuv_error")
STREAMED, STREAM_RATE = "streamed", 16000
# A model's name may end in one of these.
VARIANTS: dict[str, dict] = {"no-gate": {"gate_db": np.inf}, "no-smooth": {"smooth": False}}
Scores = dict[tuple[str, ...], dict[str, str]]


def main(arguments: Sequence[str] | None = None) -> int:
    """Replace the rows that are measured, and keep the others."""
    parser = Parser(prog="python -m slash_espnet.benchmarks.scores", description=__doc__)
    add = parser.add_argument
    add("sets", type=Path, nargs="+", help="folders of audio and labels, named as in the file")
    add("-o", "--output", type=Path, required=True, help="such as docs/scores.tsv")
    add("--systems", nargs="+", required=True, help="peers, or models such as default:no-gate")
    add("--clean", action="store_true", help="score the clips only as they are")
    for name in ("rooms", "talkers", "noise"):
        add(f"--{name}", type=Path, nargs="+", default=[], help="for the conditions that need it")
    parser.set_defaults(run=_run)
    return run_command(parser, arguments)


def read_scores(path: Path) -> Scores:
    """Return each row by its system, set and condition."""
    rows = csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t")
    return {tuple(row[x] for x in KEYS): row for row in rows}


def _run(args: argparse.Namespace) -> None:
    rows = read_scores(args.output) if args.output.exists() else {}
    for folder in args.sets:
        for key, values in _measured(folder, args).items():
            cells = (*key, *(f"{x:.4f}" for x in values))
            rows[key] = dict(zip(KEYS + MEASURES, cells, strict=True))
    writer = csv.DictWriter(text := io.StringIO(), KEYS + MEASURES, dialect="excel-tab")
    writer.writeheader()
    writer.writerows(rows[key] for key in sorted(rows))
    write_text(args.output, text.getvalue().replace("\r", ""))


def _measured(folder: Path, args: argparse.Namespace) -> dict[tuple[str, ...], np.ndarray]:
    rooms, talkers, noises = (read_sounds(x) for x in (args.rooms, args.talkers, args.noise))
    systems, comparisons = {x: _system(x) for x in args.systems}, defaultdict(list)
    for index, (key, clip) in enumerate(find_clips(folder).items()):
        (voice, accompaniment, fs), reference = clip.sounds(), clip.reference()
        sounds = {CLEAN: voice}
        if not args.clean:
            sounds[STREAMED] = voice
            for kind, noise in noises_for(key, len(voice), fs, noises).items():
                sounds[f"{kind} noise at 0 dB"] = mix(voice, noise, 0)
        if not args.clean and index % 2 == 0:
            scene = Scene(key, voice, fs, accompaniment, rooms, talkers)
            sounds |= {name: x for name, f in CONDITIONS.items() if (x := f(scene)) is not None}
        for condition, audio in sounds.items():
            for name, (track, stream) in systems.items():
                if chosen := stream if condition == STREAMED else track:
                    found = compare(chosen(audio.astype(np.float32), fs), reference)
                    comparisons[name, folder.absolute().name, condition].append(found)
    scores = {key: summarise(x) for key, x in comparisons.items()}
    table = {key: np.array([getattr(x, name) for name in MEASURES]) for key, x in scores.items()}
    return {**table, **dict(_means(table))}


def _means(table: dict[tuple[str, str, str], np.ndarray]) -> Iterator[tuple[tuple, np.ndarray]]:
    degraded = defaultdict(list)
    for (system, name, condition), values in table.items():
        if condition in CONDITIONS and condition not in NOT_IN_THE_MEAN:
            degraded[system, name, MEAN].append(values)
    return ((key, np.mean(values, axis=0)) for key, values in degraded.items())


def _system(name: str) -> tuple[Track, Track | None]:
    """Return how it tracks a file, and a stream if it can."""
    if name in PEERS:
        return load_peer(name), None
    model, _, variant = name.rpartition(":") if name.endswith((*VARIANTS,)) else (name, "", "")
    tracker = Speech2Pitch.from_pretrained(model, **VARIANTS.get(variant, {}))

    def track(audio: np.ndarray, fs: int) -> Contour:
        return Contour((pitch := tracker(audio, fs)).times, pitch.f0)

    try:
        tracker.stream(STREAM_RATE)
    except ValueError:
        return track, None
    return track, partial(streamed, tracker)


def streamed(tracker: Speech2Pitch, audio: np.ndarray, fs: int) -> Contour:
    """Track as a stream at 16 kHz."""
    stream, audio = tracker.stream(STREAM_RATE), resample_poly(audio, STREAM_RATE, fs)
    pitch = concatenate([stream.push(audio), stream.flush()])
    return Contour(pitch.times, pitch.f0)


if __name__ == "__main__":
    sys.exit(main())
