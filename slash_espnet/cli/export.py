"""Write one ONNX graph from a 24 kHz waveform to pitch, voicing and aperiodicity."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from slash_espnet.cli.common import WrongCall, add_model_option, refuse_overwriting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.onnx")
    add_model_option(parser)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output)
    if not find_spec("onnxscript"):
        raise WrongCall("export needs the extra 'onnx' of slash-espnet; install it")

    from slash_espnet.inference.tracker import Speech2Pitch

    Speech2Pitch.from_pretrained(args.model).export_onnx(args.output)
