"""Score a model and its peers on the labelled sets, clean and in noise, into RESULTS.md."""

import argparse
import platform
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path

from slash_espnet import __version__
from slash_espnet.cli.command import WrongCall, bounded
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.evaluation.analysis_plot import draw_difference
from slash_espnet.evaluation.conditions import CLEAN, in_noise, read_sounds, untouched
from slash_espnet.evaluation.labelled_sets import Clip
from slash_espnet.evaluation.metrics import COLUMNS, Scores, compare, summarise
from slash_espnet.evaluation.pairing import find_contours
from slash_espnet.evaluation.peers import PEERS, installed_peers
from slash_espnet.evaluation.plots import plot_noise_curves, save_figure
from slash_espnet.evaluation.scoring import Scorer, track_by
from slash_espnet.io.kaldi.data_folder import read_data_folder
from slash_espnet.support import markdown
from slash_espnet.support.atomic import write_text
from slash_espnet.support.checks import require

EXAMPLES = 3
MADE_FROM = {"SLASH": "no labelled recordings"} | {x.title: x.training for x in PEERS.values()}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("experiment", type=Path, help="holds extract/<set>/f0.scp")
    add("--sets", nargs="+", required=True)
    add("--data", type=Path, default=Path("data"))
    add("--peers", nargs="*", choices=PEERS, default=[])
    add("--snrs", nargs="*", type=bounded(float, -60, 120), default=[], help="in dB")
    add("--noise", type=Path, help="recorded noise to score in, as well as white")
    add("--nj", type=bounded(int, 1))
    add_tracker_options(parser)


def run(args: argparse.Namespace) -> None:
    (report := args.experiment / "RESULTS.md").unlink(missing_ok=True)
    if args.noise and not args.snrs:
        raise WrongCall("scoring in recorded noise needs --snrs")
    noises = read_sounds([args.noise] if args.noise else [])
    peers, extractor = installed_peers(args.peers), load_extractor(args)
    of_peers = Scorer(peers, noises=noises, jobs=args.nj, on_cpu=extractor.on_cpu)
    of_all = replace(of_peers, systems={"SLASH": partial(track_by, extractor)} | peers)
    parts = [
        "# RESULTS\n",
        f"{date.today()}: slash-espnet {__version__}, ESPnet {version('espnet')}, "
        f"PyTorch {version('torch')}, Python {platform.python_version()}.\n",
        "Every system is scored by the same code. RPA and RCA are at 50 and 100 cents.\n",
    ]
    if absent := [PEERS[x].title for x in args.peers if PEERS[x].title not in peers]:
        parts.append(f"Not installed, so left out: {', '.join(absent)}.\n")
    kinds, snrs = ("white", "recorded") if noises else ("white",), list(dict.fromkeys(args.snrs))
    for number, name in enumerate(args.sets, start=1):
        clips, images = _clips(args.data / name), f"images/set{number}"
        parts += _clean(args.experiment, name, clips, of_peers, images)
        for kind in kinds if snrs else ():
            table, image = of_all(clips, in_noise(kind, snrs)), f"{images}_{kind}.png"
            parts += [_table(f"{name}, {condition}", row) for condition, row in table.items()]
            by_snr = dict(zip(snrs, table.values(), strict=True))
            plot_noise_curves(args.experiment / image, f"{name}, {kind} noise", by_snr)
            parts.append(f"![Scores in {kind} noise]({image})\n")
    write_text(report, "\n".join(parts))
    print(report)


def _clips(data: Path) -> dict[str, Clip]:
    recordings, references = read_data_folder(data), find_contours(data / "reference.scp")
    for key in recordings:
        require(key in references, f"{data.name}: {key} has no reference")
    return {key: Clip(recording, references[key]) for key, recording in recordings.items()}


def _clean(
    experiment: Path, name: str, clips: dict[str, Clip], of_peers: Scorer, images: str
) -> Iterator[str]:
    """Score what stage 4 extracted beside the peers, and draw a few clips."""
    ours = find_contours(scp := experiment / "extract" / name / "f0.scp")
    for key in clips:
        require(key in ours, f"{name}: {key} is missing from {scp}; run stage 4")
    scores = summarise(compare(ours[key](), clip.reference()) for key, clip in clips.items())
    yield _table(name, {"SLASH": scores} | of_peers(clips, {CLEAN: untouched}).get(CLEAN, {}))
    for number, key in enumerate(list(clips)[:: -(-len(clips) // EXAMPLES)], start=1):
        (audio, _, fs), image = clips[key].sounds(), f"{images}_clip{number}.png"
        contours = {"SLASH": ours[key]()} | {x: f(audio, fs) for x, f in of_peers.systems.items()}
        figure = draw_difference(audio, fs, contours, key, clips[key].reference())
        save_figure(figure, experiment / image)
        yield f"![{markdown.escape(key)}]({image})\n"


def _table(title: str, scores: dict[str, Scores]) -> str:
    rows = [[system, MADE_FROM[system], *x.cells()] for system, x in scores.items()]
    table = markdown.table(("System", "Made from", *COLUMNS), rows)
    return f"## {markdown.escape(title)}\n\n{table}"
