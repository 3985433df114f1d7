"""``python -m slash_espnet.train``: ESPnet's trainer on the SLASH task."""

import argparse
from pathlib import Path

from slash_espnet.cli.command import Parser, run_command
from slash_espnet.plugin.configuration import task_arguments


def _train(config: Path | None, options: list[str]) -> None:
    args = task_arguments(config, options)

    from slash_espnet.plugin.task import SlashTask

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
