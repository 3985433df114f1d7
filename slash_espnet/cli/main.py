"""The entry point of ``slash-pitch``."""

import argparse
import os
import sys
import textwrap
from collections.abc import Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from slash_espnet import __version__
from slash_espnet.cli.command import Parser, run_command

# Each command is a module here, with its name spelled with underscores.
TASKS = {
    "track pitch": ("extract", "plot", "stream"),
    "change pitch": ("resynth",),
    "measure errors": ("score", "compare"),
    "train a TTS or singing recipe on our F0": ("tts",),
    "the separate steps of that": ("tts-check", "tts-compare", "tts-pitch", "tts-share"),
    "use your own model": ("pack", "compile", "export"),
}
COMMANDS = tuple(name for names in TASKS.values() for name in names)


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 when all went well, 1 when any input failed, and 2 for a wrong call."""
    # To start at once, only the command that is asked for is imported.
    asked = [x for x in (sys.argv[1:] if arguments is None else arguments)[:1] if x in COMMANDS]
    modules = {name: _module(name) for name in asked or COMMANDS}
    parser = Parser(
        prog="slash-pitch",
        usage="slash-pitch COMMAND [OPTION...]",
        description=None if asked else _overview(modules),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(
        prog=parser.prog, required=True, metavar="COMMAND", help="COMMAND --help lists its options"
    )
    for name, module in modules.items():
        command = commands.add_parser(name, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return run_command(parser, arguments)


def _module(name: str) -> ModuleType:
    folder = "tts." if name.startswith("tts") else ""
    return import_module(f"slash_espnet.cli.{folder}{name.replace('-', '_')}")


def _overview(modules: Mapping[str, ModuleType]) -> str:
    lines = ["Pitch, voicing and aperiodicity of audio. Start with: slash-pitch extract speech.wav"]
    for task, names in TASKS.items():
        lines.append(f"\n{task}:")
        for name in names:
            entry = f"  {name:13}{modules[name].__doc__}"
            lines.append(textwrap.fill(entry, 88, subsequent_indent=" " * 15))
    return "\n".join(lines)


def run_and_exit() -> NoReturn:
    """Run `main` as the whole process."""
    status = main()
    try:
        print(end="", flush=True)
    except OSError:  # the status already tells of it, and Python would try again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
