"""What the commands share: one-line errors, exit statuses and the model's options."""

import argparse
import ctypes
import gc
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

from slash_espnet import limits
from slash_espnet.io.messages import one_line

if TYPE_CHECKING:
    from slash_espnet.inference.extractor import Extractor

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130
# The options of mallopt(3).
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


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
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: report(str(message), "warning")
        try:
            status = int(args.run(args) or 0)
            print(end="", flush=True)  # a full disk may show only now
            return status
        except WrongCall as error:
            report(error)
            return WRONG_CALL
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return FAILED
        except (OSError, ValueError) as error:
            report(error)
            return FAILED
        except KeyboardInterrupt:
            report("interrupted")
            return INTERRUPTED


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


def add_model_option(parser: argparse.ArgumentParser) -> None:
    """Add ``--model``."""
    parser.add_argument(
        "--model", help="a pack, experiment folder, URL or Hub tag (default: the bundled model)"
    )


def add_tracker_options(parser: argparse.ArgumentParser, hop: bool = True) -> None:
    """Add the options that `load_extractor` reads."""
    add_model_option(parser)
    add = parser.add_argument
    add("--device", default="cpu", help="such as cuda (default: cpu)")
    add("--channel", type=bounded(int, 0), help="counted from 0 (default: mix all down)")
    add("--f0min", type=bounded(float, 0), metavar="HZ", help="the lowest F0 to consider")
    add("--f0max", type=bounded(float, 0), metavar="HZ", help="the highest F0 to consider")
    add(
        "--voicing",
        choices=("head", "paper"),
        help="the model's voicing output, or the paper's rule",
    )
    add("--voicing-threshold", type=float, default=0.5, help="on periodicity (default: 0.5)")
    add("--no-smooth", dest="smooth", action="store_false", help="do not smooth held notes")
    add("--gate-db", type=float, default=30.0, help="unvoice what is this far under the voice")
    parser.set_defaults(hop_ms=None, hop_length=None)
    if hop:
        add = parser.add_mutually_exclusive_group().add_argument
        longest = 1000 * limits.LONGEST_HOP_SECONDS
        add("--hop-ms", type=bounded(float, 0.125, longest), help="frame shift (default: 5)")
        add("--hop-length", type=bounded(int, 1), help="frame shift in each file's own samples")


def load_extractor(args: argparse.Namespace) -> "Extractor":
    """Load the model once, on one thread: the network is too small to gain from more."""
    with _lasting_imports():
        import torch

        from slash_espnet.inference.extractor import Extractor

    torch.set_num_threads(1)
    _keep_freed_memory()
    names = ("device", "f0min", "f0max", "voicing", "voicing_threshold", "smooth", "gate_db")
    options = {name: getattr(args, name) for name in names}
    extractor = Extractor(args.model, options, args.hop_length, args.hop_ms, args.channel)
    try:
        _ = extractor.tracker
    except (OSError, ValueError) as error:
        raise WrongCall(one_line(error)) from None
    return extractor


@contextmanager
def _lasting_imports() -> Iterator[None]:
    """Keep the garbage collector off PyTorch's modules, as they load and again at exit."""
    first = "torch" not in sys.modules
    gc.disable()
    try:
        yield
    finally:
        if first:
            gc.freeze()
        gc.enable()


def _keep_freed_memory() -> None:
    """Stop glibc from handing a block's memory back, only to fault it in again for the next."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, 16 << 20)
        mallopt(M_TRIM_THRESHOLD, 128 << 20)


def refuse_overwriting(output: os.PathLike[str], *inputs: os.PathLike[str] | None) -> None:
    """Refuse an output that is a folder, or one of the inputs."""
    if os.path.isdir(output):
        raise WrongCall(f"{output} is a folder; -o takes a file name here")
    for path in filter(None, inputs):
        if os.path.exists(output) and os.path.exists(path) and os.path.samefile(output, path):
            raise WrongCall(f"{output} is an input, and would be overwritten")
