"""``python -m slash_espnet.train``: ESPnet's trainer on the SLASH task."""

import argparse
import tempfile
from pathlib import Path

import yaml

from slash_espnet.cli.command import Parser, run_command
from slash_espnet.io.config import read_yaml


def _train(config: Path | None, options: list[str]) -> None:
    """Hand ESPnet the configuration as plain UTF-8, which is all that it reads."""
    content = read_yaml(config) if config else {}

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
