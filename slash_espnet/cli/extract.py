"""Track audio files, folders, a list of paths, a wav.scp or a Kaldi data folder."""

import argparse
import sys
from pathlib import Path

from slash_espnet.cli.command import FAILED, WrongCall, bounded
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.corpus.alignments import SYLLABLES, Alignments
from slash_espnet.corpus.corpus_run import CorpusRun
from slash_espnet.corpus.inputs import Inputs, read_inputs
from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.migration import adopt_tables
from slash_espnet.corpus.output_folder import record_failures
from slash_espnet.corpus.speakers import speaker_facts
from slash_espnet.corpus.summary import write_summary
from slash_espnet.corpus.to_arks import extract_arks
from slash_espnet.corpus.to_files import FileStore, write_as_text
from slash_espnet.io.tables.tracks import SUFFIXES, TEXT_FORMATS
from slash_espnet.support.messages import one_line, report

_FORMATS = "csv by default; notes and midi are for singing, and pitch is Praat's Pitch object"
_OVERWRITE = "also replace results that were edited, or that belong to other recordings"
NOTE_FORMATS = ("notes", "midi")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... [-o DIR] [--format FORMAT] [OPTION...]"
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, metavar="DIR", help="without it, one input is printed")
    add("--format", choices=(*SUFFIXES, "ark"), default="csv", help=_FORMATS)
    add = parser.add_argument_group("a corpus").add_argument
    add("--nj", type=bounded(int, 1, 1024), help="parallel jobs (default: one a core)")
    add("--resume", action="store_true", help="skip the inputs whose results are complete")
    add("--overwrite", action="store_true", help=_OVERWRITE)
    add("--summary", action="store_true", help="also write statistics by speaker and by file")
    add("--full-aperiodicity", action="store_true", help="with ark, also write ap.scp")
    add("--no-commands", action="store_true", help="refuse wav.scp entries that end in |")
    add_tracker_options(parser, grid=True)
    group = parser.add_argument_group("training features and alignments")
    add, add_one = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--continuous", action="store_true", help="interpolate F0, and write a mask to DIR/vuv")
    add("--interpolate", choices=("hz", "log"), help="its scale (default: log; Dio's is hz)")
    add("--log", action="store_true", help="give the natural log of F0, and 0 where it is 0")
    add_one(
        "--textgrids",
        type=Path,
        metavar="DIR",
        help="average over their intervals, or keep notes to them",
    )
    add_one("--durations", type=Path, metavar="PATH", help="or over these: a table, or .npy files")
    add("--tier", help="of the TextGrids (default: phones; for notes, syllables or words)")


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    journal = Journal(args.output) if args.output else None
    inputs = read_inputs(args.inputs, not args.no_commands, journal.sources() if journal else {})
    for error in inputs.errors.values():
        report(error)
    if not (count := len(inputs.recordings)):
        return FAILED
    if journal is None and count > 1:
        raise WrongCall(f"-o DIR is needed: {args.inputs[0]} has {count} recordings")
    extractor = load_extractor(args)
    if args.format in NOTE_FORMATS:
        extractor.hop_ms, extractor.with_powers = 10.0, True
    if journal is None:
        write_as_text(sys.stdout, extractor.track(inputs.recordings.popitem()[1]), args.format)
        return 0
    work = CorpusRun(extractor, inputs.recordings, journal, args.nj, args.resume, args.overwrite)
    return FAILED if _extract(args, inputs, work) else 0


def _check_options(args: argparse.Namespace) -> None:
    averaged, npy = args.textgrids or args.durations, args.format == "npy"
    if args.full_aperiodicity and args.format != "ark":
        raise WrongCall("--full-aperiodicity needs --format ark")
    averages, sung = averaged and args.format in ("npy", "csv"), args.format in NOTE_FORMATS
    if averaged and not (averages or (args.textgrids and (sung or args.summary))):
        raise WrongCall(
            "--textgrids and --durations need --format npy or csv; "
            "TextGrids also go with notes, midi and --summary"
        )
    if sung and (args.hop_ms or args.hop_length or args.target_fs or args.framing != "centered"):
        raise WrongCall("notes have no frames, so they take no hop, --fs or --framing")
    if (args.continuous or args.log) and not (npy or averages):
        raise WrongCall("--continuous and --log need --format npy; for arks, see tts-pitch")
    if args.interpolate and not args.continuous:
        raise WrongCall("--interpolate needs --continuous")
    if args.tier and not args.textgrids:
        raise WrongCall("--tier needs --textgrids")
    if args.output is None:
        if len(args.inputs) > 1 or args.format not in TEXT_FORMATS:
            raise WrongCall("-o DIR is needed for several inputs, and for ark, midi, npy and npz")
        if averaged or args.resume or args.summary:
            raise WrongCall("-o DIR is needed for averages, --resume and --summary")
    elif args.output.exists() and not args.output.is_dir():
        raise WrongCall(f"{args.output} is a file; -o takes a folder")


def _extract(args: argparse.Namespace, inputs: Inputs, work: CorpusRun) -> dict[str, str]:
    """Fill the output folder, and return the errors by id."""
    folder, recordings = args.output, inputs.recordings
    if args.textgrids:
        tier = args.tier or (SYLLABLES if args.format in NOTE_FORMATS else "phones")
        work.alignments = Alignments(args.textgrids, tier, recordings)
    elif args.durations:
        work.alignments = Alignments(args.durations, None, recordings)
    work.speakers = speaker_facts(inputs) if args.summary else {}
    if not folder.exists() and folder.suffix.lower() == f".{args.format}":
        report(f"{folder} is made as a folder, with the results in it", "warning")
    folder.mkdir(parents=True, exist_ok=True)
    adopt_tables(work.journal, tried := {*recordings, *map(str, args.inputs)}, work.speakers)

    if args.format == "ark":
        errors = extract_arks(work, args.full_aperiodicity)
    else:
        errors = FileStore(work, args.format, _scale(args, work.journal), args.log).fill()
    if args.summary:
        write_summary(work.journal, recordings, args.overwrite)
    errors |= {name: one_line(error) for name, error in inputs.errors.items()}
    listing, total = record_failures(folder, errors, tried), len(recordings) + len(inputs.errors)
    if errors and total > 1:
        print(one_line(f"{total - len(errors)} of {total} done; see {listing}"), file=sys.stderr)
    return errors


def _scale(args: argparse.Namespace, journal: Journal) -> str | None:
    """Return the scale of interpolation. A resumed run keeps the one that it began with."""
    if not args.continuous or args.interpolate:
        return args.interpolate
    earlier = (x.settings.get("--interpolate") for xs in journal.entries.values() for x in xs)
    if args.resume and [*filter(None, earlier)][-1:] == ["hz"]:
        report(f"{args.output} was begun with --interpolate hz, and goes on so", "note")
        return "hz"
    return "log"
