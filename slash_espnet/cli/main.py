"""The entry point of ``slash-pitch``."""

import atexit
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from slash_espnet import __version__
from slash_espnet.cli import export, extract, pack, plot, resynth, score, stream, tts
from slash_espnet.cli.command import Parser, run_command

COMMANDS = (extract, plot, resynth, score, stream, *tts.COMMANDS, pack, export)


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 when all went well, 1 when any input failed, and 2 for a wrong call."""
    parser = Parser(prog="slash-pitch", description="Pitch, voicing and aperiodicity of audio.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2].replace("_", "-")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return run_command(parser, arguments)


def run_and_exit() -> NoReturn:
    """Run `main` as the whole process, and spare it the 0.2 s of taking PyTorch apart."""
    status: int | None = None

    # Registered first, so it runs after the libraries' own clean-up.
    @atexit.register
    def leave() -> None:
        if status is not None:
            with suppress(OSError):  # the status already tells of it
                print(end="", flush=True)
            os._exit(status)

    status = main()
    sys.exit(status)
