"""Score a model and its peers on the labelled sets, clean and in noise, into RESULTS.md."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.cli.command import WrongCall, bounded
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.evaluation.conditions import mix, noises_for, read_sounds
from slash_espnet.evaluation.metrics import Comparison, compare, summarise
from slash_espnet.evaluation.pairing import find_contours
from slash_espnet.evaluation.peers import PEERS, installed_peers, load_peer
from slash_espnet.evaluation.report import CLEAN, Condition, Example, SetResults, write_report
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.kaldi.data_folder import read_data_folder
from slash_espnet.io.tables.contours import Contour
from slash_espnet.support.checks import require
from slash_espnet.support.parallel import map_items

EXAMPLES = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("experiment", type=Path, help="holds extract/<set>/f0.scp")
    add("--sets", nargs="+", required=True)
    add("--data", type=Path, default=Path("data"))
    add("--peers", nargs="*", choices=PEERS, default=[])
    add("--snrs", nargs="*", type=bounded(float, -60, 120), default=[], help="in dB")
    add("--noise", type=Path, help="recorded noise to score in, as well as white")
    add("--nj", type=bounded(int, 1), default=1)
    add_tracker_options(parser)


def run(args: argparse.Namespace) -> None:
    (args.experiment / "RESULTS.md").unlink(missing_ok=True)
    if args.noise and not args.snrs:
        raise WrongCall("scoring in recorded noise needs --snrs")
    peers = installed_peers(args.peers)
    noises = read_sounds([args.noise] if args.noise else [])
    kinds = ("white", "recorded") if noises else ("white",)
    scorer = _Scorer(
        load_extractor(args),
        peers,
        [Condition(kind, snr) for kind in kinds for snr in args.snrs],
        noises,
    )
    results = [_score_set(args, name, scorer) for name in args.sets]
    print(write_report(args.experiment, results, [x for x in args.peers if x not in peers]))


class _Clip(NamedTuple):
    recording: Recording
    reference: Contour
    extracted: Contour


@dataclass
class _Scorer:
    extractor: Extractor
    peers: list[str]
    noisy_conditions: list[Condition]
    noises: list[tuple[np.ndarray, int]]

    def __call__(self, key: str, clip: _Clip) -> dict[tuple[Condition, str], Contour]:
        """Track one clip with every system, in every condition."""
        audio, fs = read_audio(clip.recording)
        contours = {(CLEAN, "slash"): clip.extracted}
        for condition, signal in [(CLEAN, audio), *self._noisy(key, audio, fs)]:
            if condition != CLEAN:
                pitch = self.extractor.tracker(signal, fs)
                contours[condition, "slash"] = Contour(pitch.times, pitch.f0)
            for name in self.peers:
                contours[condition, name] = load_peer(name)(signal, fs)
        return contours

    def _noisy(
        self, key: str, audio: np.ndarray, fs: int
    ) -> Iterator[tuple[Condition, np.ndarray]]:
        """Add noise at the clip's own rate, relative to its mean power, the same on every run."""
        noise = noises_for(key, len(audio), fs, self.noises)
        for condition in self.noisy_conditions:
            yield condition, mix(audio, noise[condition.noise], condition.snr_db).astype(np.float32)


def _score_set(args: argparse.Namespace, name: str, scorer: _Scorer) -> SetResults:
    recordings = read_data_folder(args.data / name)
    references = find_contours(args.data / name / "reference.scp")
    scp = args.experiment / "extract" / name / "f0.scp"
    estimates = find_contours(scp)
    for key in recordings:
        require(key in references, f"{name}: {key} has no reference")
        require(key in estimates, f"{name}: {key} is missing from {scp}; run stage 4")
    clips = {key: _Clip(x, references[key](), estimates[key]()) for key, x in recordings.items()}

    shown = list(clips)[:: -(-len(clips) // EXAMPLES)]
    comparisons: dict[tuple[Condition, str], list[Comparison]] = defaultdict(list)
    examples = []
    for outcome in map_items(scorer, clips, args.nj, scorer.extractor.on_cpu):
        if outcome.result is None:
            raise ValueError(f"{name} cannot be scored whole: {outcome.error}")
        reference = clips[outcome.key].reference
        for row, contour in outcome.result.items():
            comparisons[row].append(compare(contour, reference))
        if outcome.key in shown:
            clean = {system: x for (where, system), x in outcome.result.items() if where == CLEAN}
            examples.append(Example(outcome.key, reference, clean))
    return SetResults(name, {row: summarise(x) for row, x in comparisons.items()}, examples)
