"""``slash-python``: a Python in which ESPnet's tasks know ``--pitch_extract slash``.

ESPnet has no hook for plugins, but its recipes take the interpreter as an option. With
``--replace-dio MODEL`` before Python's arguments, as ``slash-pitch tts`` runs it, the name ``dio``
means our tracker too. A trained model then names ``dio``, and loads without this package.
"""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partialmethod
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal
from urllib.parse import unquote

from slash_espnet.support.dependencies import (
    MissingDependency,
    importing_at_start,
    require_packages,
    require_torchaudio,
)
from slash_espnet.support.messages import one_line, report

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
    with importing_at_start():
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
    with _plain_errors():
        require_torchaudio()
    if program:
        os.environ.update({FAMILY_VARIABLE: program[1], MODEL_VARIABLE: model})
        _register_from_environment()
    module, arguments = import_module(arguments[1]), arguments[2:]
    if program and program[2] == "train":
        with _plain_errors():
            arguments = _checked(module, arguments, model)
    sys.argv = [str(module.__file__), *arguments]
    module.main()
    if not program:
        with _plain_errors():
            _check_statistics(Path(module.get_parser().parse_args().output_dir))


@contextmanager
def _plain_errors() -> Iterator[None]:
    """End with one line for a fault that we find. ESPnet's own keep their tracebacks."""
    try:
        yield
    except (OSError, ValueError, MissingDependency) as error:
        sys.exit(f"error: {one_line(error)}")


def _checked(module: ModuleType, arguments: list[str], model: str) -> list[str]:
    """Return a training program's arguments, or refuse a run that would mix pitch up."""
    from slash_espnet.plugin.tts.dio_replacement import check_same_settings, with_our_pitch
    from slash_espnet.plugin.tts.espnet_config import RunConfig
    from slash_espnet.plugin.tts.guards import check_run

    run = RunConfig(vars(module.get_parser().parse_args(arguments)))
    if model:
        arguments = with_our_pitch(arguments, run, model)
        options = vars(module.get_parser().parse_args(arguments))
        run = RunConfig(options | {"pitch_extract": run.extractor and "slash"})
        check_same_settings(run, model)
    check_run(run)
    return arguments


def _check_statistics(folder: Path) -> None:
    """The recipe merges its statistics in the user's terminal, so the verdict is seen there."""
    from slash_espnet.plugin.tts.stats_folder import StatsFolder

    if (stats := StatsFolder.find(folder)) and stats.run.extractor is None:
        report("pitch_extract is none, so this model takes no pitch", "warning")
        return
    require_packages("pyworld", feature="the check of the statistics")
    from slash_espnet.plugin.tts.stats_check import check_stats

    if not check_stats(folder, "slash"):
        sys.exit(1)


_register_from_environment()
if __name__ == "__main__":
    main()
