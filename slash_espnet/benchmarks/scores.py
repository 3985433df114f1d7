"""Measure the published scores, and put them in the file from which the tables are made."""

import argparse
import csv
import sys
from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from slash_espnet import Speech2Pitch
from slash_espnet.cli.command import Parser, run_command
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.evaluation.conditions import CLEAN, in_noise, read_sounds, untouched
from slash_espnet.evaluation.labelled_sets import Clip, find_clips
from slash_espnet.evaluation.peers import PEERS, load_peer
from slash_espnet.evaluation.scoring import Scorer, Table, track_by
from slash_espnet.io.tables.contours import Contour
from slash_espnet.results import concatenate
from slash_espnet.support.atomic import write_text

KEYS, MEASURES = ("system", "set", "condition"), ("rpa_50", "rpa_100", "log_f0_rmse", "vuv_error")
STREAMED, STREAM_RATE = "streamed", 16000
# A model's name may end in one of these.
VARIANTS: dict[str, dict] = {"no-gate": {"gate_db": np.inf}, "no-smooth": {"smooth": False}}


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


def read_scores(path: Path) -> dict[tuple[str, ...], dict[str, str]]:
    """Return each row by its system, set and condition."""
    rows = csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t")
    return {tuple(row[x] for x in KEYS): row for row in rows}


def _run(args: argparse.Namespace) -> None:
    rows = read_scores(args.output) if args.output.exists() else {}
    for folder, system in product(args.sets, args.systems):
        for condition, scores in _measured(system, find_clips(folder), args).items():
            key = system, folder.absolute().name, condition
            values = (f"{getattr(scores[system], x):.4f}" for x in MEASURES)
            rows[key] = dict(zip(KEYS + MEASURES, (*key, *values), strict=True))
    lines = (KEYS + MEASURES, *(rows[key].values() for key in sorted(rows)))
    write_text(args.output, "".join("\t".join(cells) + "\n" for cells in lines))


def _measured(name: str, clips: dict[str, Clip], args: argparse.Namespace) -> Table:
    model, _, variant = name.rpartition(":") if name.endswith((*VARIANTS,)) else (name, "", "")
    ours = Extractor(model, VARIANTS.get(variant, {}))
    track = load_peer(name) if name in PEERS else partial(track_by, ours)
    rooms, talkers, noises = map(read_sounds, (args.rooms, args.talkers, args.noise))
    scorer = Scorer({name: track}, rooms, talkers, noises)
    if args.clean:
        return scorer(clips, {CLEAN: untouched})
    whole = {CLEAN: untouched} | in_noise("white", [0]) | in_noise("recorded", [0])
    table = scorer.degraded(clips, every=2) | scorer(clips, whole)
    if name in PEERS:
        return table
    try:
        ours.tracker.stream(STREAM_RATE)
    except ValueError:  # it needs the whole recording
        return table
    return table | Scorer({name: partial(streamed, ours.tracker)})(clips, {STREAMED: untouched})


def streamed(tracker: Speech2Pitch, audio: np.ndarray, fs: int) -> Contour:
    """Track as a stream at 16 kHz."""
    stream, audio = tracker.stream(STREAM_RATE), resample_poly(audio, STREAM_RATE, fs)
    pitch = concatenate([stream.push(audio), stream.flush()])
    return Contour(pitch.times, pitch.f0)


if __name__ == "__main__":
    sys.exit(main())
