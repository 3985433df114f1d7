"""Make an ESPnet model-zoo pack."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import WrongCall
from slash_espnet.cli.tracker_options import add_model_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.zip")
    add_model_option(parser)
    parser.add_argument("--training-data", metavar="TEXT", help="for the model card")
    parser.add_argument("--licence", metavar="TEXT", help="for the model card")


def run(args: argparse.Namespace) -> None:
    if args.output.suffix != ".zip":
        raise WrongCall(f"{args.output}: a pack's name must end in .zip")

    from slash_espnet.zoo.locate import locate_model
    from slash_espnet.zoo.packing import write_pack

    write_pack(locate_model(args.model), args.output, args.training_data, args.licence)
