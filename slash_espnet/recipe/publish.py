"""Upload a pack to the Hugging Face Hub."""

import argparse
from pathlib import Path

from slash_espnet.tracking.zoo.packing import upload_pack


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pack", type=Path)
    parser.add_argument("repository", help="user/name")


def run(args: argparse.Namespace) -> None:
    upload_pack(args.pack, args.repository)
