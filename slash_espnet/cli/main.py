"""The entry point of ``slash-pitch``."""

import argparse
import io
import os
import sys
import textwrap
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from slash_espnet import __version__
from slash_espnet.cli.command import Parser, run_command

# Each command is a module here, with its name spelled with underscores.
TASKS = {
    "track pitch": ("extract", "plot", "stream"),
    "see, hear and correct it": ("review",),
    "change pitch": ("resynth",),
    "measure errors": ("score", "compare"),
    "train a TTS or singing recipe on our F0": ("tts",),
    "the separate steps of that": ("tts-check", "tts-compare", "tts-pitch", "tts-share"),
    "use your own model": ("pack", "compile", "export"),
}
COMMANDS = tuple(name for names in TASKS.values() for name in names)


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 when all went well, 1 when any input failed, and 2 for a wrong call."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or arguments[0] not in COMMANDS:
        parser = Parser(
            prog="slash-pitch",
            usage="slash-pitch COMMAND [OPTION...]",
            description=_overview(),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=__version__)
        parser.add_argument("COMMAND", choices=COMMANDS, metavar="COMMAND", help="see its --help")
        parser.parse_args(arguments[:1])  # it exits
    module = _module(arguments[0])  # to start at once, no other command is imported
    parser = Parser(prog=f"slash-pitch {arguments[0]}", description=module.__doc__)
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return run_command(parser, arguments[1:])


def _module(name: str) -> ModuleType:
    folder = "tts." if name.startswith("tts") else ""
    return import_module(f"slash_espnet.cli.{folder}{name.replace('-', '_')}")


def _overview() -> str:
    lines = ["Pitch, voicing and aperiodicity of audio. Start with: slash-pitch extract speech.wav"]
    for task, names in TASKS.items():
        lines.append(f"\n{task}:")
        for name in names:
            entry = f"  {name:13}{_module(name).__doc__}"
            lines.append(textwrap.fill(entry, 88, subsequent_indent=" " * 15))
    return "\n".join(lines)


class _Closed(io.TextIOBase):
    """Stands for a standard stream that was closed, and fails only if it is used."""

    def __init__(self, name: str) -> None:
        self._error = OSError(f"standard {name} is closed")

    def fileno(self) -> int:
        raise self._error

    def write(self, text: str) -> int:
        return self.fileno() if text else 0


def run_and_exit() -> NoReturn:
    """Run `main` as the whole process."""
    if out := sys.stdout:  # under PYTHONUNBUFFERED, it drops what a full disk does not take
        out = open(out.fileno(), "w", -1, out.encoding, out.errors, closefd=False)
    sys.stdin, sys.stdout = sys.stdin or _Closed("input"), out or _Closed("output")
    sys.stderr = sys.stderr or open(os.devnull, "w")
    status = main()
    try:
        print(end="", flush=True)
    except OSError:  # the status already tells of it, and Python would try again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
