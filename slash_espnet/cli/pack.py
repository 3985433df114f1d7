"""Make an ESPnet model-zoo pack, with the model's graphs if it is compiled."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import WrongCall, report
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.support.dependencies import MissingDependency, needing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.zip")
    add_model_option(parser)
    parser.add_argument("--training-data", metavar="TEXT", help="for the model card")
    parser.add_argument("--compile", action="store_true", help="first, where that can be done")
    parser.add_argument("--licence", metavar="TEXT", help="for the model card")


def run(args: argparse.Namespace) -> None:
    if args.output.suffix != ".zip":
        raise WrongCall(f"{args.output}: a pack's name must end in .zip")

    from slash_espnet.tracking.compiling import check_agreement, compiled
    from slash_espnet.tracking.stored_graphs import add_to_pack, find_graphs
    from slash_espnet.tracking.zoo.load import load_network
    from slash_espnet.tracking.zoo.locate import locate_model
    from slash_espnet.tracking.zoo.packing import write_pack

    graphs = find_graphs(files := locate_model(args.model))
    network = load_network(*files)
    if graphs:
        check_agreement(graphs, network)
    elif args.compile:
        try:
            with needing("compiling"):
                graphs = compiled(network)
        except (MissingDependency, ValueError) as error:
            report(f"the pack will need PyTorch to run, as {error}", "note")
    write_pack(files, args.output, args.training_data, args.licence)
    if graphs:
        add_to_pack(graphs, args.output)
