"""Track audio files, folders, a list of paths, a wav.scp or a Kaldi data folder."""

import argparse
import re
import sys
from pathlib import Path

from slash_espnet.cli.command import FAILED, WrongCall, bounded
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.corpus.alignments import TIERS, Alignments
from slash_espnet.corpus.corpus_run import CorpusRun
from slash_espnet.corpus.corrections import DROPPED, GOOD, Correction, matched, read_corrections
from slash_espnet.corpus.inputs import Inputs, read_inputs, shard_of
from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.migration import adopt_tables
from slash_espnet.corpus.output_folder import record_failures
from slash_espnet.corpus.speakers import speaker_facts
from slash_espnet.corpus.summary import write_summary
from slash_espnet.corpus.svs_scores import write_score_tables
from slash_espnet.corpus.to_arks import extract_arks
from slash_espnet.corpus.to_files import DETAILS, NOTE_FORMATS, FileStore, write_as_text
from slash_espnet.io.tables.tracks import SUFFIXES, TEXT_FORMATS
from slash_espnet.support.checks import require
from slash_espnet.support.messages import one_line, report, some_of

_FORMATS = "csv by default; notes, midi and score are for singing, and pitch is Praat's Pitch"
_OVERWRITE = "also replace results that were edited, or that belong to other recordings"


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
    add("--corrections", type=Path, metavar="DIR", help="apply what was saved there by review")
    add("--shard", type=_shard, metavar="I/N", help="do only the I-th of N parts, counted from 1")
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
    add(
        "--tempo",
        type=bounded(float, 20, 400),
        metavar="BPM",
        help="of midi and score (default: 120)",
    )
    add("--tier", help="of the TextGrids (default: phones; for notes, syllables or words)")


def _shard(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)/(\d+)", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise argparse.ArgumentTypeError(f"must be I/N with I from 1 to N, as in 3/8, not {text!r}")
    return int(found[1]), int(found[2])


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
    extractor, corrections = load_extractor(args), _corrections(args.corrections, inputs)
    extractor.edits = {inputs.recordings[key]: x.edits for key, x in corrections.items()}
    extractor.detail = DETAILS.get(args.format)
    if args.format in NOTE_FORMATS:
        extractor.hop_ms = 10.0
    if journal is None:
        (recording,) = inputs.recordings.values()
        for x in corrections.values():
            require(not (fault := x.fault(recording, (args.channel, args.audio_track))), str(fault))
            require(x.verdict != DROPPED, f"{recording}: was dropped in {x.stamp.path}")
        write_as_text(sys.stdout, extractor.track(recording), args.format)
        return 0
    if not (recordings := shard_of(inputs.recordings, *args.shard or (1, 1))):
        report(f"there are only {count} recordings, and this shard has none", "note")
        return FAILED if inputs.errors else 0
    work = CorpusRun(extractor, recordings, journal, args.nj, args.resume, args.overwrite)
    work.corrections = {key: x for key, x in corrections.items() if key in recordings}
    work.order = list(inputs.recordings)
    return FAILED if _extract(args, inputs, work) else 0


def _corrections(folder: Path | None, inputs: Inputs) -> dict[str, Correction]:
    if folder is None:
        return {}
    stored = [x for x in read_corrections(folder) if x.verdict or x.edits]
    found = matched(stored, inputs.recordings)
    used = {x.stamp for x in found.values()}
    if not stored:
        report(f"{folder}: holds no corrections", "warning")
    elif others := [x.key for x in stored if x.stamp not in used]:
        level = "note" if found else "warning"
        report(f"{folder}: these were reviewed, and are no inputs: {some_of(others, 5)}", level)
    return found


def _check_options(args: argparse.Namespace) -> None:
    averaged, npy = args.textgrids or args.durations, args.format == "npy"
    if args.full_aperiodicity and args.format != "ark":
        raise WrongCall("--full-aperiodicity needs --format ark")
    averages, sung = averaged and args.format in ("npy", "csv"), args.format in NOTE_FORMATS
    if averaged and not (averages or (args.textgrids and (sung or args.summary))):
        raise WrongCall(
            "--textgrids and --durations need --format npy or csv; "
            "TextGrids also go with notes, midi, score and --summary"
        )
    if sung and (args.hop_ms or args.hop_length or args.target_fs or args.framing != "centered"):
        raise WrongCall("notes have no frames, so they take no hop, --fs or --framing")
    if (args.continuous or args.log) and not (npy or averages):
        raise WrongCall("--continuous and --log need --format npy; for arks, see tts-pitch")
    if args.interpolate and not args.continuous:
        raise WrongCall("--interpolate needs --continuous")
    if args.tempo and args.format not in ("midi", "score"):
        raise WrongCall("--tempo needs --format midi or score")
    if args.format == "score" and not args.textgrids:
        raise WrongCall("--format score needs --textgrids, with syllables and phones")
    if args.tier and not args.textgrids:
        raise WrongCall("--tier needs --textgrids")
    if args.output is None:
        if len(args.inputs) > 1 or args.format not in TEXT_FORMATS:
            raise WrongCall("-o DIR is needed for several inputs, and for ark, midi, npy and npz")
        if averaged or args.resume or args.summary or args.shard:
            raise WrongCall("-o DIR is needed for averages, --resume, --shard and --summary")
    elif args.output.exists() and not args.output.is_dir():
        raise WrongCall(f"{args.output} is a file; -o takes a folder")


def _extract(args: argparse.Namespace, inputs: Inputs, work: CorpusRun) -> dict[str, str]:
    """Fill the output folder, and return the errors by id."""
    folder, recordings = args.output, inputs.recordings
    if args.textgrids:
        tier = args.tier or TIERS.get(args.format, "phones")
        work.alignments = Alignments(args.textgrids, tier, recordings)
    elif args.durations:
        work.alignments = Alignments(args.durations, None, recordings)
    good = {key for key, x in work.corrections.items() if x.verdict == GOOD}
    speakers = speaker_facts(inputs) if args.summary else {}
    work.speakers = {key: facts | {"good": key in good} for key, facts in speakers.items()}
    if not folder.exists() and folder.suffix.lower() == f".{args.format}":
        report(f"{folder} is made as a folder, with the results in it", "warning")
    folder.mkdir(parents=True, exist_ok=True)
    adopt_tables(work.journal, tried := {*work.recordings, *map(str, args.inputs)}, work.speakers)

    if args.format == "ark":
        shard = "-{}-of-{}".format(*args.shard) if args.shard else ""
        errors = extract_arks(work, args.full_aperiodicity, shard)
    else:
        errors = FileStore(
            work, args.format, _scale(args, work.journal), args.log, args.tempo
        ).fill()
    if args.format == "score":
        write_score_tables(work.journal, args.overwrite)
    if args.summary:
        write_summary(work.journal, recordings, args.overwrite)
    errors |= {name: one_line(error) for name, error in inputs.errors.items()}
    listing, total = (
        record_failures(folder, errors, tried),
        len(work.recordings) + len(inputs.errors),
    )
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
