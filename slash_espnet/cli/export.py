"""Write one ONNX graph from a 24 kHz waveform to pitch, voicing and aperiodicity."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import WrongCall, refuse_overwriting
from slash_espnet.cli.tracker_options import add_model_option

ONNX_FIRST_BYTE = b"\x08"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.onnx")
    parser.add_argument("--stream", action="store_true", help="one step of a stream, with a state")
    add_model_option(parser)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output)
    if args.output.suffix.lower() != ".onnx" and args.output.is_file():
        with args.output.open("rb") as file:
            if file.read(1) not in (b"", ONNX_FIRST_BYTE):
                raise WrongCall(f"{args.output} is not an ONNX graph, and would be overwritten")

    from slash_espnet.tracking.tracker import Speech2Pitch

    Speech2Pitch.from_pretrained(args.model).export_onnx(args.output, stream=args.stream)
