"""Turn your own model into the graphs that track it faster, and without PyTorch."""

import argparse
from pathlib import Path

from slash_espnet.cli.tracker_options import add_model_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_option(parser)
    parser.add_argument(
        "--beside", action="store_true", help="write beside the weights, and not into the cache"
    )


def run(args: argparse.Namespace) -> None:
    from slash_espnet.tracking.graph.conversion import tracker_graphs
    from slash_espnet.tracking.stored_graphs import cached_graphs, store_graphs
    from slash_espnet.zoo.load import load_network
    from slash_espnet.zoo.locate import locate_model

    files = locate_model(args.model)
    graphs = tracker_graphs(load_network(*files))
    folder: Path = files.model_file.parent if args.beside else cached_graphs(files)
    store_graphs(graphs, files, folder)
    print(folder)
