"""Runs one step of the recipe. Each step is a module with ``add_arguments`` and ``run``."""

import sys
from collections.abc import Sequence
from importlib import import_module

from slash_espnet.cli.command import Parser, run_command

STEPS = {
    "libritts_r": "corpora.libritts_r",
    "libritts_r_parts": "corpora.libritts_r_parts",
    "mir1k": "corpora.mir1k",
    "fda": "corpora.fda",
    "folder": "corpora.folder",
    "toy": "corpora.toy",
    "band": "corpora.band",
    "notes": "train_notes",
    "plan": "plan",
    "format": "format_audio",
    "shapes": "shapes",
    "extract": "extract_job",
    "merge": "merge",
    "score": "score_sets",
    "publish": "publish",
}


def main(arguments: Sequence[str]) -> int:
    """Import only the step that is asked for, as most have no use for PyTorch."""
    if not arguments or arguments[0] not in STEPS:
        Parser(prog="python -m slash_espnet.recipe STEP").error(f"the steps are {', '.join(STEPS)}")
    step = import_module(f"slash_espnet.recipe.{STEPS[arguments[0]]}")
    parser = Parser(prog=f"python -m slash_espnet.recipe {arguments[0]}", description=step.__doc__)
    step.add_arguments(parser)
    parser.set_defaults(run=step.run)
    return run_command(parser, arguments[1:])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
