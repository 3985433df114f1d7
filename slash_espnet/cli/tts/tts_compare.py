"""Report where Dio, with a TTS recipe's settings, and this tracker disagree on a corpus."""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from slash_espnet.cli.command import FAILED, WrongCall, bounded, checking_options, report
from slash_espnet.cli.tracker_options import load_extractor
from slash_espnet.cli.tts.recipe_options import add_recipe_options, recipe_settings
from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.output_folder import claim, record_failures, write_together
from slash_espnet.plugin.tts.dio import dio_range
from slash_espnet.support.dependencies import require_packages
from slash_espnet.support.messages import one_line
from slash_espnet.support.parallel import map_items


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="as extract takes them")
    add("-o", "--output", type=Path, required=True, metavar="DIR")
    add("--worst", type=bounded(int, 0), default=10, help="utterances to plot (default: 10)")
    add("--dio-f0min", type=bounded(float, 10, 4000), metavar="HZ", help="(default: 80)")
    add("--dio-f0max", type=bounded(float, 10, 4000), metavar="HZ", help="(default: 400)")
    add("--overwrite", action="store_true", help="replace files that are edited or other data's")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> int:
    require_packages("matplotlib", "pyworld")
    if args.output.exists() and not args.output.is_dir():
        raise WrongCall(f"{args.output} is a file; -o takes a folder")
    recipe, given = recipe_settings(args), {"f0min": args.dio_f0min, "f0max": args.dio_f0max}
    with checking_options():
        recipe = replace(recipe, dio_range_hz=dio_range(given, recipe.dio_range_hz))
    recordings, unlisted = find_recordings(args.inputs, not args.no_commands)
    errors = {name: one_line(error) for name, error in unlisted.items()}
    for error_text in errors.values():
        report(error_text)
    extractor = load_extractor(args)

    from slash_espnet.plugin.tts.disagreement import Comparer
    from slash_espnet.plugin.tts.disagreement_report import REPORT, files_in, report_files

    journal, made_from = Journal(args.output), [os.path.realpath(x) for x in args.inputs]
    made_from, earlier = sorted(filter(os.path.exists, made_from)), files_in(args.output)
    claim(journal, [] if args.overwrite else earlier, made_from)
    comparer = Comparer(extractor, recipe)
    outcomes = list(map_items(comparer, recordings, args.nj, extractor.on_cpu))
    errors |= {outcome.key: outcome.error for outcome in outcomes if outcome.error}
    if counts := {outcome.key: outcome.result for outcome in outcomes if outcome.result}:
        files = report_files(comparer, recordings, counts, args.worst)
        write_together(journal, dict.fromkeys(earlier) | files, made_from, args.overwrite)
        print(files[REPORT].decode(), end="")
        record_failures(args.output, errors)
    return FAILED if errors else 0
