"""Tell whose pitch a TTS or singing recipe's statistics folder holds, and whether it fits."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import FAILED
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.support.dependencies import require_packages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="STATS_DIR", help="the --tts_stats_dir or --svs_stats_dir")
    add("--expect", choices=("slash", "dio"), default="slash", help="(default: slash)")
    add_model_option(parser)


def run(args: argparse.Namespace) -> int:
    require_packages("espnet2", "pyworld")

    from slash_espnet.plugin.tts.stats_check import check_stats

    return 0 if check_stats(args.folder, args.expect, args.model) else FAILED
