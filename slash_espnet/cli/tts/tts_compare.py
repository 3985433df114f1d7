"""Report where Dio, with a TTS recipe's settings, and this tracker disagree on a corpus."""

import argparse
from dataclasses import replace
from pathlib import Path

from slash_espnet.cli.command import FAILED, WrongCall, bounded, report
from slash_espnet.cli.tracker_options import load_extractor
from slash_espnet.cli.tts.recipe_options import add_recipe_options, recipe_settings
from slash_espnet.io.inputs import find_recordings
from slash_espnet.io.output_folder import record_failures
from slash_espnet.support.dependencies import require_packages
from slash_espnet.support.messages import one_line
from slash_espnet.support.parallel import map_items
from slash_espnet.tts.dio import dio_range


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="as extract takes them")
    add("-o", "--output", type=Path, required=True, metavar="DIR")
    add("--worst", type=bounded(int, 0), default=10, help="utterances to plot (default: 10)")
    add("--dio-f0min", type=bounded(float, 10, 4000), metavar="HZ", help="(default: 80)")
    add("--dio-f0max", type=bounded(float, 10, 4000), metavar="HZ", help="(default: 400)")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> int:
    require_packages("matplotlib", "pyworld")
    if args.output.exists() and not args.output.is_dir():
        raise WrongCall(f"{args.output} is a file; -o takes a folder")
    recipe, given = recipe_settings(args), {"f0min": args.dio_f0min, "f0max": args.dio_f0max}
    try:
        recipe = replace(recipe, dio_range_hz=dio_range(given, recipe.dio_range_hz))
    except ValueError as error:
        raise WrongCall(str(error)) from None
    recordings, unlisted = find_recordings(args.inputs, not args.no_commands)
    errors = {name: one_line(error) for name, error in unlisted.items()}
    for error_text in errors.values():
        report(error_text)
    extractor = load_extractor(args)

    from slash_espnet.tts.disagreement import Comparer
    from slash_espnet.tts.disagreement_report import check_report_folder, write_report

    check_report_folder(args.output)
    comparer = Comparer(extractor, recipe)
    outcomes = list(map_items(comparer, recordings, args.nj, extractor.on_cpu))
    errors |= {outcome.key: outcome.error for outcome in outcomes if outcome.error}
    if counts := {outcome.key: outcome.result for outcome in outcomes if outcome.result}:
        print(write_report(args.output, comparer, recordings, counts, args.worst), end="")
        record_failures(args.output, errors)
    return FAILED if errors else 0
