"""The options that choose a model and say how to track with it."""

import argparse
import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from slash_espnet.cli.command import WrongCall, bounded
from slash_espnet.support import limits
from slash_espnet.support.messages import one_line

if TYPE_CHECKING:
    from slash_espnet.extraction.extractor import Extractor

# The options of mallopt(3).
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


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
    add(
        "--gate-db",
        type=float,
        help="unvoice all that is this far under the voice; inf for no gate",
    )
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

        from slash_espnet.extraction.extractor import Extractor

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
