"""Prepare the FDA evaluation set (Bagshaw): audio files, each with a .f0ref beside it."""

import argparse
from pathlib import Path

from slash_espnet.io.inputs import AUDIO_SUFFIXES, files_under, kaldi_id
from slash_espnet.io.kaldi.data_folder import write_data_folder, write_table
from slash_espnet.support.checks import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("root")
    parser.add_argument("--data", type=Path, default=Path("data"))


def run(args: argparse.Namespace) -> None:
    require(bool(args.root), "set FDA, in the environment or db.sh, to the corpus's folder")
    files = files_under(Path(args.root).absolute(), AUDIO_SUFFIXES)
    audio = {kaldi_id(path.stem): path for path in files}
    require(bool(audio), f"FDA is {args.root}, which holds no audio")
    labels = {key: path.with_suffix(".f0ref") for key, path in audio.items()}
    for key, path in labels.items():
        require(path.exists(), f"{audio[key]}: has no labels in {path}")
    write_table(args.data / "fda" / "reference.scp", labels)
    write_data_folder(args.data / "fda", audio, {key: key[:2] for key in audio})
    print(f"fda: {len(audio)} utterances")
