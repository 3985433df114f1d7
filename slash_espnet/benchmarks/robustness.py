"""Pitch and voicing against the peers under accompaniment, rooms, talkers and changes of level."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slash_espnet.cli.command import Parser, WrongCall, bounded, report, run_command
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.evaluation.conditions import (
    CLEAN,
    CONDITIONS,
    MEAN,
    NOT_IN_THE_MEAN,
    Scene,
    Sound,
    read_sounds,
)
from slash_espnet.evaluation.labelled_sets import Clip, find_clips
from slash_espnet.evaluation.metrics import Comparison, compare, summarise
from slash_espnet.evaluation.peers import PEERS, installed_peers, load_peer
from slash_espnet.evaluation.plots import plot_conditions
from slash_espnet.io.tables.contours import Contour
from slash_espnet.support import markdown
from slash_espnet.support.atomic import write_text
from slash_espnet.support.parallel import map_items

# RPA at 50 cents and the V/UV error, by condition and system.
Table = dict[str, dict[str, tuple[float, float]]]


def main(arguments: Sequence[str] | None = None) -> int:
    """Write CONDITIONS.md and conditions.png."""
    parser = Parser(prog="python -m slash_espnet.benchmarks.robustness", description=__doc__)
    add = parser.add_argument
    add("sets", type=Path, nargs="+", help="folders of audio and labels, such as MIR-1K's")
    add("-o", "--output", type=Path, required=True, help="a folder")
    add("--rooms", type=Path, nargs="+", default=[], help="impulse responses, direct at 1 ms")
    add("--talkers", type=Path, nargs="+", default=[], help="six or more recordings of speech")
    add("--peers", nargs="*", choices=PEERS, default=[])
    add("--compare", nargs="+", default=[], metavar="MODEL", help="more SLASH models to score")
    add("--every", type=bounded(int, 1), default=1, help="score one clip in this many")
    add("--nj", type=bounded(int, 1), default=1)
    add_tracker_options(parser)
    parser.set_defaults(run=_run)
    return run_command(parser, arguments)


def _run(args: argparse.Namespace) -> None:
    peers = installed_peers(args.peers)
    sets = {folder.absolute().name: find_clips(folder) for folder in args.sets}
    if len(sets) < len(args.sets):
        raise WrongCall("two of the sets' folders have the same name")
    for name in ("rooms", "talkers"):
        if not getattr(args, name):
            report(f"with no --{name}, the conditions that need them are left out", "warning")
    ours = {"SLASH": load_extractor(args)}
    for model in args.compare:
        ours[f"SLASH {model}"] = load_extractor(argparse.Namespace(**vars(args) | {"model": model}))
    scorer = _Scorer(ours, peers, read_sounds(args.rooms), read_sounds(args.talkers))
    tables = {
        name: _score(dict(list(clips.items())[:: args.every]), scorer, args.nj)
        for name, clips in sets.items()
    }
    text = "\n".join(f"## {markdown.escape(name)}\n\n{_cells(x)}" for name, x in tables.items())
    plot_conditions(args.output / "conditions.png", tables)
    page = f"# Conditions\n\n{text}\n![Scores by condition](conditions.png)\n"
    write_text(args.output / "CONDITIONS.md", page)
    print(text)


@dataclass
class _Scorer:
    ours: dict[str, Extractor]
    peers: list[str]
    rooms: list[Sound]
    talkers: list[Sound]

    def __call__(self, key: str, clip: Clip) -> dict[tuple[str, str], Comparison]:
        voice, accompaniment, fs = clip.sounds()
        scene = Scene(key, voice, fs, accompaniment, self.rooms, self.talkers)
        reference = clip.reference()
        results = {}
        for condition, degrade in CONDITIONS.items():
            if (audio := degrade(scene)) is None:
                continue
            audio = audio.astype(np.float32)
            for title, extractor in self.ours.items():
                pitch = extractor.tracker(audio, fs)
                results[condition, title] = compare(Contour(pitch.times, pitch.f0), reference)
            for name in self.peers:
                results[condition, PEERS[name].title] = compare(
                    load_peer(name)(audio, fs), reference
                )
        return results


def _score(clips: dict[str, Clip], scorer: _Scorer, jobs: int) -> Table:
    comparisons = defaultdict(list)
    for outcome in map_items(scorer, clips, jobs, scorer.ours["SLASH"].on_cpu):
        if outcome.result is None:
            raise ValueError(f"the set cannot be scored whole: {outcome.error}")
        for row, comparison in outcome.result.items():
            comparisons[row].append(comparison)
    table: Table = defaultdict(dict)
    for (condition, system), values in comparisons.items():
        scores = summarise(values)
        table[condition][system] = scores.rpa_50, scores.vuv_error
    degraded = [row for condition, row in table.items() if condition not in NOT_IN_THE_MEAN]
    table[MEAN] = {x: tuple(np.mean([row[x] for row in degraded], axis=0)) for x in table[CLEAN]}
    return table


def _cells(table: Table) -> str:
    columns = [(x, index) for index in (0, 1) for x in table[CLEAN]]
    titles = [f"{('RPA 50', 'V/UV')[index]}, {system}" for system, index in columns]
    rows = [[name, *(f"{row[x][i]:.3f}" for x, i in columns)] for name, row in table.items()]
    return markdown.table(("Condition", *titles), rows)


if __name__ == "__main__":
    sys.exit(main())
