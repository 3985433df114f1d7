"""Track audio files, folders, a wav.scp or a Kaldi data folder."""

import argparse
import sys
from pathlib import Path

from slash_espnet.cli.command import FAILED, WrongCall, bounded, report
from slash_espnet.cli.tracker_options import add_grid_options, add_tracker_options, load_extractor
from slash_espnet.io.inputs import find_recordings
from slash_espnet.io.tables.tracks import SUFFIXES, write_track_text
from slash_espnet.support.messages import one_line, record_failures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, metavar="DIR", help="without it, one input is printed")
    add("--format", choices=(*SUFFIXES, "ark"), default="csv", help="(default: csv)")
    add("--full-aperiodicity", action="store_true", help="with ark, also write ap.scp")
    add("--nj", type=bounded(int, 1, 1024), default=1, help="parallel jobs (default: 1)")
    add("--no-commands", action="store_true", help="refuse wav.scp entries that end in |")
    add_tracker_options(parser)
    add_grid_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.full_aperiodicity and args.format != "ark":
        raise WrongCall("--full-aperiodicity needs --format ark")
    if args.output is None and (len(args.inputs) > 1 or args.format in ("ark", "npz")):
        raise WrongCall("-o DIR is needed for several inputs, and for ark and npz")
    if args.output is not None and args.output.exists() and not args.output.is_dir():
        raise WrongCall(f"{args.output} is a file; -o takes a folder")
    recordings, unlisted = find_recordings(args.inputs, not args.no_commands)
    for error in unlisted.values():
        report(error)
    if not recordings:
        return FAILED
    if args.output is None:
        if len(recordings) > 1:
            raise WrongCall(f"-o DIR is needed: {args.inputs[0]} has {len(recordings)} recordings")
        write_track_text(sys.stdout, load_extractor(args).track(*recordings.values()), args.format)
        return 0

    extractor = load_extractor(args)

    from slash_espnet.extraction.to_arks import extract_arks
    from slash_espnet.extraction.to_files import extract_files

    if not args.output.exists() and args.output.suffix.lower() == f".{args.format}":
        report(f"{args.output} is made as a folder, with the results in it", "warning")
    args.output.mkdir(parents=True, exist_ok=True)
    if args.format == "ark":
        errors = extract_arks(extractor, recordings, args.output, args.full_aperiodicity, args.nj)
    else:
        errors = extract_files(extractor, recordings, args.output, args.format, args.nj)
    errors |= {name: one_line(error) for name, error in unlisted.items()}
    listing = record_failures(args.output, errors)
    total = len(recordings) + len(unlisted)
    if errors and total > 1:
        print(
            f"{total - len(errors)} of {total} done; see {one_line(str(listing))}", file=sys.stderr
        )
    return FAILED if errors else 0
