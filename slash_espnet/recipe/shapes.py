"""Write the shape file that ESPnet's numel batching reads."""

import argparse
import random
from pathlib import Path

from slash_espnet.io.config import read_with_base
from slash_espnet.io.kaldi.data_folder import read_table, write_table

# A run on crops has short epochs, and thousands of utterances would outlast each.
MOST_VALIDATION_CROPS = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dump", type=Path)
    parser.add_argument("shape_file", type=Path)
    parser.add_argument("--config", type=Path, required=True, help="for its crop_length")
    parser.add_argument("--crop_length", help="in place of the configuration's")
    parser.add_argument("--part", choices=("train", "valid"), default="train")


def run(args: argparse.Namespace) -> None:
    crop = str(args.crop_length or read_with_base(args.config).get("crop_length"))
    lengths = [(key, int(x)) for key, x in read_table(args.dump / "utt2num_samples").items()]
    # ESPnet batches neighbours of equal length for good, so cropped utterances left in order
    # would give each batch one speaker.
    random.Random(0).shuffle(lengths)
    if args.part == "valid" and crop.isdecimal():
        del lengths[MOST_VALIDATION_CROPS:]
    # Batches are filled by these lengths, so they must be the cropped ones.
    shapes = {key: min(size, int(crop)) if crop.isdecimal() else size for key, size in lengths}
    write_table(args.shape_file, shapes, sort=False)
