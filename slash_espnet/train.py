"""``python -m slash_espnet.train``: ESPnet's trainer on the SLASH task."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import yaml

from slash_espnet.cli.command import Parser, run_command
from slash_espnet.io.config import read_yaml
from slash_espnet.support.dependencies import require_torchaudio


def _train(config: Path | None, options: list[str]) -> None:
    """Hand ESPnet the configuration as plain UTF-8, which is all that it reads."""
    if config and not config.exists() and (config.parent / "older" / config.name).exists():
        config = config.parent / "older" / config.name
    content = read_yaml(config) if config else {}
    if "slash_format" in content:
        content = _without_the_earlier_call(content, options)
    require_torchaudio()

    from slash_espnet.plugin.task import SlashTask

    parser = SlashTask.get_parser()
    known = {action.dest for action in parser._actions}
    for key in content.keys() - known - {"version", "distributed", "required"}:
        raise ValueError(f"{config}: there is no setting {key!r}")
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as plain:
        yaml.safe_dump({key: content[key] for key in content.keys() & known}, plain)
        plain.flush()
        args = parser.parse_args(["--config", plain.name, *options])
    args.config = config and str(config)
    SlashTask.main(args)


def _without_the_earlier_call(stored: dict[str, Any], options: list[str]) -> dict[str, Any]:
    """Drop an experiment's ranks, and the data that ``options`` would add to and not replace."""
    given = {option.partition("=")[0].removeprefix("--") for option in options}
    return {
        key: value
        for key, value in stored.items()
        if not key.startswith(("dist_", "local_rank"))
        and not (key in given and key.endswith(("_shape_file", "_name_and_type")))
    }


def main() -> int:
    """Train, reporting a mistake in the settings in one line."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", type=Path)
    own, options = parser.parse_known_args()
    command = Parser()
    command.set_defaults(run=lambda _: _train(own.config, options))
    return run_command(command, [])


if __name__ == "__main__":
    raise SystemExit(main())
