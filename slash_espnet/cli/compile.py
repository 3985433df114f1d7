"""Turn your own model into the graphs that track it faster, and without PyTorch."""

import argparse
import os
from pathlib import Path

from slash_espnet.cli.tracker_options import add_model_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_option(parser)
    parser.add_argument(
        "--beside",
        action="store_true",
        help="write beside the weights or into the pack, not the cache",
    )


def run(args: argparse.Namespace) -> None:
    from slash_espnet.tracking.compiling import compiled
    from slash_espnet.tracking.stored_graphs import add_to_pack, cached_graphs, store_graphs
    from slash_espnet.tracking.zoo.load import load_network
    from slash_espnet.tracking.zoo.locate import cache_folder, locate_model

    files = locate_model(args.model)
    graphs = compiled(load_network(*files))
    if (
        args.beside
        and files.model_file.is_relative_to(cache_folder() / "packs")
        and os.path.isfile(args.model)
    ):
        add_to_pack(graphs, Path(args.model))
        return print(args.model)
    folder: Path = files.model_file.parent if args.beside else cached_graphs(files)
    store_graphs(graphs, files, folder)
    print(folder)
