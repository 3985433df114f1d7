"""Draw a spectrogram with F0, voicing and aperiodicity."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import WrongCall, bounded, refuse_overwriting
from slash_espnet.cli.tracker_options import (
    add_contour_options,
    add_tracker_options,
    load_extractor,
)
from slash_espnet.corpus.journal import JOURNAL
from slash_espnet.evaluation.pairing import find_contours, match_references
from slash_espnet.io.audio.reader import open_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.contours import Contour
from slash_espnet.support.checks import require

PANELS = ("spectrogram", "f0", "voicing", "aperiodicity")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, required=True, metavar="PNG", help="or a .pdf or .svg")
    add("--reference", type=Path, help="pitch to overlay: a file, or a folder or scp with it")
    add("--notes", action="store_true", help="draw the notes under the contour")
    add_contour_options(parser, "reference")
    add_tracker_options(parser)
    add = parser.add_argument_group("the figure").add_argument
    number, inches = bounded(float, 0, 1e6), bounded(float, 1, 40)
    add("--time-range", nargs=2, type=number, metavar=("START", "END"), help="in seconds")
    add(
        "--freq-range", nargs=2, type=number, metavar=("LOW", "HIGH"), help="(default: the voice's)"
    )
    add("--log-axis", action="store_true", help="give frequency a logarithmic axis")
    add("--panels", nargs="+", choices=PANELS, help="from the top (default: all but f0)")
    add("--size", nargs=2, type=inches, metavar=("WIDTH", "HEIGHT"), help="in inches (7 wide)")
    add("--dpi", type=bounded(int, 30, 600), default=200, help="(default: 200)")
    add("--title", help="'' for none (default: the file's name)")


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output, args.input, args.reference)
    if args.output.suffix.lower() not in ("", ".png", ".pdf", ".svg"):
        raise WrongCall(f"{args.output}: a plot's name must end in .png, .pdf or .svg")
    for name, span in {"--time-range": args.time_range, "--freq-range": args.freq_range}.items():
        if span and span[0] >= span[1]:
            raise WrongCall(f"{name} must rise, but runs from {span[0]:g} to {span[1]:g}")
    if args.log_axis and args.freq_range and not args.freq_range[0]:
        raise WrongCall("with --log-axis, --freq-range must start above 0")

    from slash_espnet.evaluation.analysis_plot import View, draw_analysis
    from slash_espnet.evaluation.plots import save_figure

    reference = args.reference and _reference(args)
    with open_audio(Recording(str(args.input), track=args.audio_track), args.channel) as reader:
        audio, fs = reader.read(), reader.fs
        if args.time_range:
            seconds = len(audio) / fs
            require(args.time_range[0] < seconds, f"it ends at {seconds:g} s, before --time-range")
        extractor = load_extractor(args)
        pitch = extractor.tracker(audio, fs, extractor.hop(fs))
        notes = extractor.tracker.notes(audio, fs) if args.notes else []
    title = args.input.name if args.title is None else args.title
    panels = args.panels or [name for name in PANELS if name != "f0"]
    view = View(title, panels, args.time_range, args.freq_range, args.log_axis, args.size, notes)
    save_figure(draw_analysis(audio, fs, pitch, reference, view), args.output, args.dpi)


def _reference(args: argparse.Namespace) -> Contour:
    path, kind = args.reference, args.reference_format
    # Another tool's array has no times, and is then taken to be on the frames that are drawn.
    is_bare = path.suffix.lower() == ".npy" and not path.with_name(JOURNAL).exists()
    found = find_contours(path, kind, args.hop_ms if is_bare else None)
    if path.is_file() and path.suffix.lower() != ".scp":
        return next(iter(found.values()))(confidence=args.confidence_threshold)
    matches = match_references({(key := args.input.stem): args.input}, found)
    require(bool(matches.partners), f"{path}: has no pitch for {args.input}{matches.why_not(key)}")
    return found[matches.partners[key]](confidence=args.confidence_threshold)
