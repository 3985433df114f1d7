"""From a configuration's file, and the options that override it, to the task's arguments."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from slash_espnet.io.config import read_with_base
from slash_espnet.model.model_settings import model_keys
from slash_espnet.tracking.zoo.model_migration import migrated_config


def parse_arguments(
    parser: argparse.ArgumentParser, cmd: Sequence[str] | None
) -> argparse.Namespace:
    """Hand the task's ``parser`` its ``--config`` as plain UTF-8, and in today's terms."""
    finder = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    finder.add_argument("--config", type=Path)
    found, options = finder.parse_known_args(cmd)
    config = found.config
    content = read_with_base(config) if config else {}
    try:
        content = migrated_config(content)
        content |= model_keys(content)  # so that an option wins, in whichever block it is given
    except ValueError as error:
        raise ValueError(f"{config}: {error}") from None
    given = {option.partition("=")[0].removeprefix("--") for option in options}
    if "slash_format" in content:
        content = _without_the_earlier_call(content, given)
    known = {action.dest for action in parser._actions}
    for key in content.keys() - known - {"version", "distributed", "required"}:
        raise ValueError(f"{config}: there is no setting {key!r}")
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as plain:
        yaml.safe_dump({key: content[key] for key in content.keys() & known}, plain)
        plain.flush()
        args = parser.parse_args(["--config", plain.name, *options])
    args.config = config and str(config)
    # ESPnet counts an epoch in batches, so to take each step in parts would shorten the run.
    if "accum_grad" in given and "num_iters_per_epoch" not in given and args.num_iters_per_epoch:
        steps = args.num_iters_per_epoch // content.get("accum_grad", 1)
        args.num_iters_per_epoch = steps * args.accum_grad
    return args


def _without_the_earlier_call(stored: dict[str, Any], given: set[str]) -> dict[str, Any]:
    """Drop an experiment's ranks, and the data that ``given`` options would add to."""
    return {
        key: value
        for key, value in stored.items()
        if not key.startswith(("dist_", "local_rank"))
        and not (key in given and key.endswith(("_shape_file", "_name_and_type")))
    }
