"""Pitch and voicing against the peers under accompaniment, rooms, talkers and changes of level."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from slash_espnet.cli.command import Parser, WrongCall, bounded, report, run_command
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.evaluation.conditions import CLEAN, read_sounds
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.evaluation.peers import PEERS, installed_peers
from slash_espnet.evaluation.plots import plot_conditions
from slash_espnet.evaluation.scoring import Scorer, Table, track_by
from slash_espnet.support import markdown
from slash_espnet.support.atomic import write_text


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
    add("--nj", type=bounded(int, 1))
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
    systems = {title: partial(track_by, extractor) for title, extractor in ours.items()} | peers
    rooms, talkers = read_sounds(args.rooms), read_sounds(args.talkers)
    scorer = Scorer(systems, rooms, talkers, jobs=args.nj, on_cpu=ours["SLASH"].on_cpu)
    tables = {name: scorer.degraded(clips, args.every) for name, clips in sets.items()}
    text = "\n".join(f"## {markdown.escape(name)}\n\n{_cells(x)}" for name, x in tables.items())
    plot_conditions(args.output / "conditions.png", tables)
    page = f"# Conditions\n\n{text}\n![Scores by condition](conditions.png)\n"
    write_text(args.output / "CONDITIONS.md", page)
    print(text)


def _cells(table: Table) -> str:
    titles = [f"{measure}, {system}" for measure in ("RPA 50", "V/UV") for system in table[CLEAN]]
    rows = [
        [name, *(f"{getattr(x, y):.3f}" for y in ("rpa_50", "vuv_error") for x in row.values())]
        for name, row in table.items()
    ]
    return markdown.table(("Condition", *titles), rows)


if __name__ == "__main__":
    sys.exit(main())
