"""Running a command: one-line errors and exit statuses."""

import argparse
import math
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from slash_espnet.support.dependencies import MissingDependency, needing
from slash_espnet.support.messages import is_out_of_memory, one_line, report

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


class WrongCall(Exception):
    """The options make no sense, whatever the inputs hold."""


@contextmanager
def checking_options() -> Iterator[None]:
    """Take any fault within the block for a `WrongCall`."""
    try:
        yield
    except (OSError, ValueError) as error:
        raise WrongCall(one_line(error)) from None


class Parser(argparse.ArgumentParser):
    """Reports a wrong call in one line. Abbreviations are off, so a new option breaks no script."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(WRONG_CALL, f"error: {one_line(message)} (see {self.prog} --help)\n")


def run_command(parser: Parser, arguments: Sequence[str] | None) -> int:
    """Run the ``run`` that the arguments select, and return the exit status."""
    args = parser.parse_args(arguments)
    with warnings.catch_warnings():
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
