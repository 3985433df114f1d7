"""Analyse a recording and synthesise it again, at the same or another pitch."""

import argparse
from dataclasses import replace
from pathlib import Path

from slash_espnet.cli.command import bounded
from slash_espnet.cli.outputs import refuse_overwriting
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.io.audio.reader import Recording, open_audio, write_audio


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, required=True, metavar="WAV")
    add("--shift", type=bounded(float, -24, 24), default=0.0, help="in semitones (default: 0)")
    add("--seed", type=bounded(int, 0, 2**32), default=0, help="of the noise (default: 0)")
    add_tracker_options(parser, hop=False)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output, args.input)
    tracker = load_extractor(args).tracker

    from slash_espnet.vocoder.analysis import most_samples
    from slash_espnet.vocoder.synthesis import synthesize

    with open_audio(Recording(str(args.input)), args.channel) as reader:
        audio, fs = reader.read(most_samples(reader.fs)), reader.fs
        features = tracker.analyze(audio, fs)
        result = synthesize(replace(features, f0=features.f0 * 2 ** (args.shift / 12)), args.seed)
    write_audio(args.output, result, fs)
