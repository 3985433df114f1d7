"""``slash-python``: a Python in which ESPnet's tasks know ``--pitch_extract slash``.

ESPnet has no hook for plugins, and its recipes take the interpreter as an option.
"""

import os
import re
import sys
from importlib import import_module
from types import ModuleType
from typing import Literal

from slash_espnet.support.dependencies import require_torchaudio

# Tells the workers that ESPnet spawns, which import this module but never call `main`.
FAMILY_VARIABLE = "SLASH_ESPNET_TASK_FAMILY"


def register_pitch_extractor(family: Literal["tts", "svs"] = "tts") -> None:
    """Let a family's plain and GAN tasks build `SlashPitch` under the name ``slash``.

    Example:
        >>> register_pitch_extractor()
        >>> from espnet2.tasks.tts import pitch_extractor_choices
        >>> pitch_extractor_choices.get_class("slash").__name__
        'SlashPitch'
    """
    from slash_espnet.plugin.pitch_extract import SlashPitch

    for task in (family, f"gan_{family}"):
        import_module(f"espnet2.tasks.{task}").pitch_extractor_choices.classes["slash"] = SlashPitch


def _register_from_environment() -> None:
    if family := os.environ.get(FAMILY_VARIABLE):
        register_pitch_extractor("svs" if family == "svs" else "tts")


def main() -> None:
    """Run one of ESPnet's TTS or SVS programs in this process, and anything else in Python."""
    arguments = sys.argv[1:]
    pattern = r"-m espnet2\.bin\.(?:gan_)?(tts|svs)_(train|inference)"
    if not (program := re.fullmatch(pattern, " ".join(arguments[:2]))):
        os.execv(sys.executable, [sys.executable, *arguments])
    try:
        require_torchaudio()
    except OSError as error:
        sys.exit(f"error: {error}")
    os.environ[FAMILY_VARIABLE] = program[1]
    _register_from_environment()
    module = import_module(arguments[1])
    sys.argv = [str(module.__file__), *arguments[2:]]
    if program[2] == "train":
        _train(module)
    else:
        module.main()


def _train(module: ModuleType) -> None:
    """Collect statistics or train, unless that would mix our pitch up with Dio's."""
    from slash_espnet.support.messages import one_line
    from slash_espnet.tts.espnet_config import RunConfig
    from slash_espnet.tts.guards import check_run, protecting_our_pitch

    run = RunConfig(vars(module.get_parser().parse_args()))
    try:
        check_run(run)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {one_line(error)}")
    with protecting_our_pitch(run):
        module.main()


_register_from_environment()
