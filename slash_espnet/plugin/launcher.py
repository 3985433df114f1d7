"""``slash-python``: a Python in which ESPnet's tasks know ``--pitch_extract slash``.

ESPnet has no hook for plugins, but its recipes take the interpreter as an option. With
``--replace-dio MODEL`` before Python's arguments, as ``slash-pitch tts`` runs it, the name ``dio``
means our tracker too. A trained model then names ``dio``, and loads without this package.
"""

import os
import re
import sys
from functools import partialmethod
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal
from urllib.parse import unquote

from slash_espnet.support.dependencies import (
    MissingDependency,
    require_packages,
    require_torchaudio,
)
from slash_espnet.support.messages import one_line

# These tell the workers that ESPnet spawns, which import this module but never call `main`.
FAMILY_VARIABLE, MODEL_VARIABLE = "SLASH_ESPNET_TASK_FAMILY", "SLASH_ESPNET_REPLACE_DIO"


def register_pitch_extractor(family: Literal["tts", "svs"] = "tts") -> None:
    """Let a family's plain and GAN tasks build `SlashPitch` under the name ``slash``.

    Example:
        >>> register_pitch_extractor()
        >>> from espnet2.tasks.tts import pitch_extractor_choices
        >>> pitch_extractor_choices.get_class("slash").__name__
        'SlashPitch'
    """
    require_packages("espnet2", feature="register_pitch_extractor")
    from slash_espnet.plugin.pitch_extract import SlashPitch

    _register(family, "slash", SlashPitch)


def _register(family: str, name: str, extractor: type) -> None:
    for task in (family, f"gan_{family}"):
        import_module(f"espnet2.tasks.{task}").pitch_extractor_choices.classes[name] = extractor


def _register_from_environment() -> None:
    if not (family := os.environ.get(FAMILY_VARIABLE)):
        return
    from slash_espnet.plugin.pitch_extract import SlashPitch

    _register(family, "slash", SlashPitch)
    if model := os.environ.get(MODEL_VARIABLE):
        members = {"__init__": partialmethod(SlashPitch.__init__, model=model)}
        for name in ("slash", "dio"):
            _register(family, name, type("SlashPitch", (SlashPitch,), members))


def main() -> None:
    """Run one of ESPnet's TTS or SVS programs in this process, and anything else in Python."""
    arguments, model = sys.argv[1:], ""
    if arguments[:1] == ["--replace-dio"]:
        arguments, model = arguments[2:], unquote(arguments[1])
    called = " ".join(arguments[:2])
    program = re.fullmatch(r"-m espnet2\.bin\.(?:gan_)?(tts|svs)_(train|inference)", called)
    if not (program or (model and called == "-m espnet2.bin.aggregate_stats_dirs")):
        os.execv(sys.executable, [sys.executable, *arguments])
    try:
        require_torchaudio()
    except (OSError, MissingDependency) as error:
        sys.exit(f"error: {error}")
    if program:
        os.environ.update({FAMILY_VARIABLE: program[1], MODEL_VARIABLE: model})
        _register_from_environment()
    module, arguments = import_module(arguments[1]), arguments[2:]
    if program and program[2] == "train":
        arguments = _checked(module, arguments, model)
    sys.argv = [str(module.__file__), *arguments]
    module.main()
    if not program:
        _check_statistics(Path(module.get_parser().parse_args().output_dir))


def _checked(module: ModuleType, arguments: list[str], model: str) -> list[str]:
    """Return a training program's arguments, or exit if it would mix our pitch up with Dio's."""
    from slash_espnet.plugin.tts.dio_replacement import check_same_settings, with_our_pitch
    from slash_espnet.plugin.tts.espnet_config import RunConfig
    from slash_espnet.plugin.tts.guards import check_run

    run = RunConfig(vars(module.get_parser().parse_args(arguments)))
    try:
        if model:
            arguments = with_our_pitch(arguments, run, model)
            options = vars(module.get_parser().parse_args(arguments))
            run = RunConfig(options | {"pitch_extract": run.extractor and "slash"})
            check_same_settings(run, model)
        check_run(run)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {one_line(error)}")
    return arguments


def _check_statistics(folder: Path) -> None:
    """Run ``tts-check``. The recipe merges its statistics in the user's terminal, not in a job."""
    from slash_espnet.cli.main import main as slash_pitch
    from slash_espnet.plugin.tts.stats_folder import StatsFolder

    if (stats := StatsFolder.find(folder)) and stats.run.extractor is None:
        print("warning: pitch_extract is none, so this model takes no pitch", file=sys.stderr)
    elif status := slash_pitch(["tts-check", str(folder)]):
        sys.exit(status)


_register_from_environment()
if __name__ == "__main__":
    main()
