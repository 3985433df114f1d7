"""Run an ESPnet TTS or singing recipe with this tracker's F0 in place of Dio's."""

import argparse
import shlex
import subprocess
from pathlib import Path

from slash_espnet.cli.command import FAILED, checking_options, report
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.plugin.tts.recipe_call import options_in, record_call
from slash_espnet.support.dependencies import require_packages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_option(parser)
    add = parser.add_argument
    add("recipe", type=Path, metavar="RECIPE", help="the recipe's script, such as ./run.sh")
    add("options", nargs=argparse.REMAINDER, metavar="...", help="the recipe's usual options")


def run(args: argparse.Namespace) -> int:
    require_packages("espnet2", "pyworld")
    command = ["bash", str(args.recipe), *args.options]
    if not {"--help", "-h"} & {*args.options}:
        with checking_options():
            added = _added_options(args.recipe, args.options, args.model or "default")
        words = [word for name, value in added.items() for word in (f"--{name}", value)]
        report(f"SLASH takes Dio's place, with these options: {shlex.join(words)}", "note")
        command += words
    return FAILED if subprocess.run(command).returncode else 0


def _added_options(recipe: Path, options: list[str], model: str) -> dict[str, str]:
    from slash_espnet.plugin.tts.recipe_plan import added_options

    typed, call = options_in(options, recipe), record_call(recipe, options)
    added = added_options(call, typed, model)
    if call.fixed is None or call.fixed & added.keys():
        raise ValueError(f'{recipe}: its call of {call.script} must end in "$@", to take options')
    return added
