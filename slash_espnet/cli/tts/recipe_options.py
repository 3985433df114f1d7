"""The options of the commands that track a corpus on a recipe's frames."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import WrongCall, bounded
from slash_espnet.cli.tracker_options import add_tracker_options
from slash_espnet.plugin.tts.recipe_settings import RecipeSettings, read_recipe_settings


def add_recipe_options(parser: argparse.ArgumentParser) -> None:
    """Add what `recipe_settings` reads, and the tracker's options."""
    add = parser.add_argument
    add("--config", type=Path, help="the recipe's run.sh, or a config.yaml that ESPnet saved")
    add("--nj", type=bounded(int, 1, 1024), help="parallel jobs (default: one a core)")
    add("--no-commands", action="store_true", help="refuse wav.scp entries that end in |")
    add_tracker_options(parser, hop=False)
    add("--hop-length", type=bounded(int, 1), help="the recipe's n_shift, in place of --config")


def recipe_settings(args: argparse.Namespace) -> RecipeSettings:
    """Return the settings of ``--config``, or ESPnet's defaults with ``--hop-length``."""
    if args.config is None:
        return RecipeSettings(args.hop_length) if args.hop_length else RecipeSettings()
    recipe = read_recipe_settings(args.config)
    if args.hop_length not in (None, recipe.hop_length):
        raise WrongCall(
            f"--hop-length is {args.hop_length}, but {args.config} has {recipe.hop_length}"
        )
    return recipe
