"""The options that choose a model and say how to track with it."""

import argparse
import sys

from slash_espnet.cli.command import bounded, checking_options
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.corpus.references import READERS
from slash_espnet.support import limits
from slash_espnet.tracking.zoo.locate import BUNDLED_MODELS


def add_model_option(parser: argparse._ActionsContainer) -> None:
    """Add ``--model``."""
    parser.add_argument(
        "--model",
        help=f"a bundled model ({', '.join(BUNDLED_MODELS)}), "
        "or a pack, an experiment folder, a URL or a Hub tag",
    )


def add_tracker_options(
    parser: argparse.ArgumentParser, hop: bool = True, grid: bool = False
) -> None:
    """Add what `load_extractor` reads. With ``grid``, the frames can match a mel extractor's."""
    add_model_option(group := parser.add_argument_group("tracking"))
    add = group.add_argument
    add("--device", default="cpu", help="such as cuda (default: cpu)")
    add("--channel", type=bounded(int, 0), help="counted from 0 (default: mix all down)")
    add("--audio-track", type=bounded(int, 0), metavar="N", help="of a video, counted from 0")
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
        help="unvoice what is this many dB under the voice (default: only mains hum; inf: nothing)",
    )
    parser.set_defaults(hop_ms=None, hop_length=None, target_fs=None, framing="centered")
    if not hop:
        return
    group = parser.add_argument_group("the frames")
    add, longest = group.add_mutually_exclusive_group().add_argument, limits.LONGEST_HOP_SECONDS
    add("--hop-ms", type=bounded(float, 0.125, 1000 * longest), help="frame shift (default: 5)")
    add("--hop-length", type=bounded(int, 1), help="frame shift in samples")
    if grid:
        group.add_argument(
            "--fs",
            dest="target_fs",
            type=bounded(int, limits.LOWEST_RATE, limits.HIGHEST_RATE),
            metavar="HZ",
            help="give the frames of the audio resampled to this rate; --hop-length counts at it",
        )
        group.add_argument(
            "--framing",
            choices=("centered", "hifigan"),
            default="centered",
            help="n // hop + 1 frames as in librosa and ESPnet (the default), "
            "or HiFi-GAN's frames, which lie half a hop later",
        )


def add_contour_options(parser: argparse.ArgumentParser, role: str) -> None:
    """Add the options that say how to read pitch from a file."""
    parser.add_argument(f"--{role}-format", choices=READERS, help="(default: by its suffix)")
    parser.add_argument(
        "--confidence-threshold",
        type=bounded(float, 0),
        metavar="X",
        help="rows with a lower confidence are unvoiced (default: 0.5, if all rows have a pitch)",
    )


def load_extractor(args: argparse.Namespace) -> Extractor:
    """Load the model once, on one thread: the network is too small to gain from more."""
    names = ("device", "f0min", "f0max", "voicing", "voicing_threshold", "smooth", "gate_db")
    options = {name: vars(args)[name] for name in names}
    reading = ("hop_length", "hop_ms", "channel", "target_fs", "framing", "audio_track")
    extractor = Extractor(args.model, options, **{name: vars(args)[name] for name in reading})
    with checking_options():
        _ = extractor.tracker
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    return extractor
