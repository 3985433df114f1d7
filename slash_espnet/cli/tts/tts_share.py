"""Pack a TTS or singing model so that ESPnet loads it without this package."""

import argparse
import os
from pathlib import Path

from slash_espnet.cli.command import WrongCall
from slash_espnet.support.messages import one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="MODEL", help="an experiment folder, or a pack (.zip)")
    add("-o", "--output", type=Path, required=True, metavar="SHARED.zip")
    add("--checkpoint", metavar="NAME", help="the weights in an experiment folder")


def run(args: argparse.Namespace) -> None:
    if args.output.suffix != ".zip":
        raise WrongCall(f"{args.output}: a pack's name must end in .zip")
    if os.path.lexists(args.output):
        raise WrongCall(f"{args.output} exists, and would be overwritten")
    if args.checkpoint and args.source.is_file():
        raise WrongCall("--checkpoint is for an experiment folder; a pack has one model")

    from slash_espnet.plugin.tts.sharing import share_experiment, share_pack

    if args.source.is_dir():
        print("packed", one_line(str(share_experiment(args.source, args.checkpoint, args.output))))
    else:
        share_pack(args.source, args.output)
