"""Running a command: one-line errors and exit statuses."""

import argparse
import difflib
import io
import math
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, NoReturn

from slash_espnet.support.dependencies import MissingDependency, needing
from slash_espnet.support.messages import is_out_of_memory, one_line, report

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


class WrongCall(Exception):
    """The options make no sense, whatever the inputs hold."""


class Parser(argparse.ArgumentParser):
    """Reports a wrong call in one line. Abbreviations are off, so a new option breaks no script."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_abbrev=False, **kwargs)
        self.set_defaults(innermost_parser=self)
        self._given: list[str] = []

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._given = list(sys.argv[1:] if args is None else args)
        return super().parse_known_args(args, namespace)

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Let a subcommand refuse unknown arguments, so that its own help is named."""
        parsed, unknown = self.parse_known_args(args, namespace)
        parser = vars(parsed).pop("innermost_parser")
        if unknown:
            parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        return parsed

    def error(self, message: str) -> NoReturn:
        known = [name for action in self._actions for name in action.option_strings]
        typed = [x.partition("=")[0] for x in self._given if re.match(r"--?[a-zA-Z][-\w]", x)]
        if choice := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            typed, known = [choice[1]], re.findall(r"[^', ]+", choice[2])
        for word in [x for x in typed if x not in known]:
            longer = [name for name in known if name.startswith(word)]
            if nearest := longer or difflib.get_close_matches(word.lower(), known, 1, 0.65):
                message += f"; for {word}, did you mean {nearest[0]}?"
        self.exit(WRONG_CALL, f"error: {one_line(message)} (see {self.prog} --help)\n")


def run_command(parser: Parser, arguments: Sequence[str] | None) -> int:
    """Run the ``run`` that the arguments select, and return the exit status."""
    args = parser.parse_args(arguments)
    sys.stdin, sys.stdout = sys.stdin or _Closed("input"), sys.stdout or _Closed("output")
    sys.stderr = sys.stderr or open(os.devnull, "w")
    with warnings.catch_warnings(), _whole_writes():
        warnings.showwarning = lambda message, *_, **__: report(str(message), "warning")
        try:
            with needing("this command"):
                status = int(args.run(args) or 0)
            print(end="", flush=True)  # a full disk may show only now
            return status
        except (WrongCall, MissingDependency) as error:
            report(error)
            return WRONG_CALL
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return FAILED
        except (OSError, ValueError) as error:
            report(error)
            return FAILED
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            report("there is too little memory")
            return FAILED
        except KeyboardInterrupt:
            report("interrupted")
            return INTERRUPTED


class _Closed(io.TextIOBase):
    """Stands for a standard stream that was closed, and fails only if it is used."""

    def __init__(self, name: str) -> None:
        self._error = OSError(f"standard {name} is closed")

    def fileno(self) -> int:
        raise self._error

    def write(self, text: str) -> int:
        return self.fileno() if text else 0


@contextmanager
def _whole_writes() -> Iterator[None]:
    """Unbuffered, as under ``PYTHONUNBUFFERED``, Python drops what a full disk does not take."""
    if not isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
        yield
        return
    encoding, errors = sys.stdout.encoding, sys.stdout.errors
    by_lines = open(sys.stdout.fileno(), "w", 1, encoding, errors, closefd=False)
    try:
        with redirect_stdout(by_lines):
            yield
    finally:
        with suppress(OSError):  # the status already tells of it
            by_lines.close()


def bounded(kind: type, low: float, high: float = math.inf) -> Callable[[str], Any]:
    """Return an argparse type for numbers from ``low`` to ``high``."""

    def parse(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            noun = "a whole number" if kind is int else "a number"
            top = "" if high == math.inf else f" to {high:g}"
            raise argparse.ArgumentTypeError(f"must be {noun} from {low:g}{top}, not {text!r}")
        return value

    return parse


def refuse_overwriting(output: os.PathLike[str], *inputs: os.PathLike[str] | None) -> None:
    """Refuse an output that is a folder, or one of the inputs."""
    real = os.path.realpath(output)  # its folders may not be there yet, as in new/../a.wav
    if os.path.isdir(real):
        raise WrongCall(f"{output} is a folder; -o takes a file name here")
    for path in filter(None, inputs):
        if os.path.exists(real) and os.path.exists(path) and os.path.samefile(real, path):
            raise WrongCall(f"{output} is an input, and would be overwritten")
