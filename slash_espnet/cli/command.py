"""Running a command: one-line errors and exit statuses."""

import argparse
import io
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, NoReturn

from slash_espnet.support.dependencies import MissingDependency, needing
from slash_espnet.support.messages import one_line

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


class WrongCall(Exception):
    """The options make no sense, whatever the inputs hold."""


class Parser(argparse.ArgumentParser):
    """Reports a wrong call in one line. Abbreviations are off, so a new option breaks no script."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_abbrev=False, **kwargs)

    def error(self, message: str) -> NoReturn:
        self.exit(WRONG_CALL, f"error: {one_line(message)} (see {self.prog} --help)\n")


def run_command(parser: Parser, arguments: Sequence[str] | None) -> int:
    """Run the ``run`` that the arguments select, and return the exit status."""
    args = parser.parse_args(arguments)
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
        except MemoryError:
            report("there is too little memory")
            return FAILED
        except KeyboardInterrupt:
            report("interrupted")
            return INTERRUPTED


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


def report(problem: BaseException | str, level: str = "error") -> None:
    """Print one line on standard error."""
    print(f"{level}: {one_line(problem)}", file=sys.stderr)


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
