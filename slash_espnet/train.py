"""``python -m slash_espnet.train``: ESPnet's trainer on the SLASH task."""

from slash_espnet.cli.command import Parser, run_command
from slash_espnet.support.dependencies import importing_at_start, require_torchaudio


def _train(_: object) -> None:
    with importing_at_start():
        require_torchaudio()
        from slash_espnet.plugin.task import SlashTask

    SlashTask.main()


def main() -> int:
    """Train, reporting a mistake in the settings in one line."""
    command = Parser()
    command.set_defaults(run=_train)
    return run_command(command, [])


if __name__ == "__main__":
    raise SystemExit(main())
