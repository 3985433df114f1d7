"""Print the LibriTTS-R sets to train and to validate on without a GPU: those on disk, if any."""

import argparse

from slash_espnet.recipe.corpora.libritts_r import PARTS, corpus_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("root")


def run(args: argparse.Namespace) -> None:
    present = [name for name in PARTS if (corpus_folder(args.root) / name).is_dir()]
    training = "+".join(name for name in present if name.startswith("train")) or "train-clean-100"
    print(training)
    print(next((name for name in present if not name.startswith("train")), "dev-clean"))
