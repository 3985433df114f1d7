"""The entry point of ``slash-pitch``."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from slash_espnet import __version__
from slash_espnet.cli.command import Parser, run_command

# Each is a module here, with its name spelled with underscores.
COMMANDS = (
    *("extract", "plot", "resynth", "score", "compare", "stream"),
    *("tts", "tts-check", "tts-compare", "tts-pitch", "tts-share"),
    *("pack", "compile", "export"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 when all went well, 1 when any input failed, and 2 for a wrong call."""
    parser = Parser(prog="slash-pitch", description="Pitch, voicing and aperiodicity of audio.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    # To start at once, only the command that is asked for is imported.
    asked = [x for x in (sys.argv[1:] if arguments is None else arguments)[:1] if x in COMMANDS]
    for name in asked or COMMANDS:
        folder = "tts." if name.startswith("tts") else ""
        module = import_module(f"slash_espnet.cli.{folder}{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return run_command(parser, arguments)


def run_and_exit() -> NoReturn:
    """Run `main` as the whole process."""
    status = main()
    try:
        print(end="", flush=True)
    except OSError:  # the status already tells of it, and Python would try again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
