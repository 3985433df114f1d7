"""Draw a spectrogram with F0, voicing and aperiodicity."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import WrongCall
from slash_espnet.cli.outputs import refuse_overwriting
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.io.audio.reader import open_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.contours import READERS, read_contour


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, required=True, metavar="PNG", help="or a .pdf or .svg")
    add("--reference", type=Path, help="pitch labels to overlay")
    add("--reference-format", choices=READERS, help="(default: by its suffix)")
    add_tracker_options(parser)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output, args.input, args.reference)
    if args.output.suffix.lower() not in ("", ".png", ".pdf", ".svg"):
        raise WrongCall(f"{args.output}: a plot's name must end in .png, .pdf or .svg")
    reference = read_contour(args.reference, args.reference_format) if args.reference else None
    with open_audio(Recording(str(args.input), track=args.audio_track), args.channel) as reader:
        audio, fs = reader.read(), reader.fs
        extractor = load_extractor(args)
        pitch = extractor.tracker(audio, fs, extractor.hop(fs))

    from slash_espnet.evaluation.plots import plot_analysis

    plot_analysis(args.output, args.input.name, audio, fs, pitch, reference)
