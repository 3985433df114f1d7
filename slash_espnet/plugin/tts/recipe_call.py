"""Finding out which options a recipe passes to ESPnet's ``tts.sh`` or ``svs.sh``."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from slash_espnet.support.checks import require
from slash_espnet.support.messages import last_line

# Bash runs this before any script. It records the call of ESPnet's script, and stops the recipe.
_RECORDER = r"""
record() { printf '%s\0' "$@" >"${BASH_ENV}.call"; exit 1; }
./tts.sh() { record ./tts.sh "$@"; }
./svs.sh() { record ./svs.sh "$@"; }
case ${0##*/} in tts.sh | svs.sh) record "$0" "$@" ;; esac
"""
# It shows where the caller's options end up, and keeps any other kind of recipe from running.
_NO_STAGE = ("--stop_stage", "-1000")


class RecipeCall(NamedTuple):
    """A call of ``tts.sh`` or ``svs.sh``.

    Attributes:
        script: The path of that script.
        options: Its options by name, the recipe's and the caller's.
        fixed: The options that the recipe puts after the caller's, so that they cannot be changed.
            It is None if the recipe does not pass the caller's options on at all.
    """

    script: Path
    options: dict[str, str]
    fixed: set[str] | None

    @property
    def family(self) -> str:
        """``"tts"`` or ``"svs"``."""
        return self.script.stem


def record_call(recipe: Path, arguments: Sequence[str], folder: Path | None = None) -> RecipeCall:
    """Run a recipe in ``folder``, up to the moment when it calls ESPnet's script."""
    require(recipe.is_file(), f"{recipe}: there is no such script")
    with tempfile.TemporaryDirectory() as temporary:
        recorder, record = Path(temporary, "recorder"), Path(temporary, "recorder.call")
        recorder.write_text(_RECORDER)
        run = subprocess.run(
            ["bash", recipe.absolute(), *arguments, *_NO_STAGE],
            cwd=folder,
            env=os.environ | {"BASH_ENV": str(recorder)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        cause = last_line(run.stderr) or "it is not a TTS or a singing recipe"
        require(record.exists(), f"{recipe}: it calls neither tts.sh nor svs.sh: {cause}")
        script, *words = os.fsdecode(record.read_bytes()).split("\0")[:-1]
    fixed = None
    if _NO_STAGE[1] in words:
        end = words.index(_NO_STAGE[1]) + 1
        fixed = set(options_in(words[end:], recipe))
        del words[end - 2 : end]
    return RecipeCall(Path(script), options_in(words, recipe), fixed)


def options_in(words: Sequence[str], recipe: Path) -> dict[str, str]:
    """Pair names and values as ESPnet's scripts do, where the last value of a name counts.

    Example:
        >>> options_in(["--n-shift", "256", "--n_shift", "300"], Path("run.sh"))
        {'n_shift': '300'}
    """
    for index, name in enumerate(words[::2]):
        paired = name.startswith("--") and "=" not in name and 2 * index + 1 < len(words)
        require(paired, f"{recipe}: its options have the form --name value, unlike {name!r}")
    return {x[2:].replace("-", "_"): y for x, y in zip(words[::2], words[1::2], strict=True)}
