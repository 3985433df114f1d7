"""A recipe's hop, sampling rate and range for Dio, read from its own files."""

import re
from dataclasses import dataclass
from pathlib import Path

from slash_espnet.io.config import read_yaml
from slash_espnet.io.text import read_text
from slash_espnet.support import limits
from slash_espnet.support.checks import require
from slash_espnet.tts.dio import SINGING_RANGE_HZ, SPEECH_RANGE_HZ, dio_range
from slash_espnet.tts.espnet_config import (
    DEFAULT_HOP,
    RunConfig,
    hop_length_in,
    rate_in,
    saved_config,
)

_INSTEAD = "give a config.yaml that ESPnet saved for this recipe, or --hop-length"


@dataclass(frozen=True)
class RecipeSettings:
    """The hop in samples, the sampling rate if it is known, and Dio's range.

    Example:
        >>> RecipeSettings(300, 24000).check_rate(16000)
        Traceback (most recent call last):
        ValueError: it is sampled at 16000 Hz, and the recipe at 24000 Hz; use the dumped audio
    """

    hop_length: int = DEFAULT_HOP
    fs: int | None = None
    dio_range_hz: tuple[float, float] = SPEECH_RANGE_HZ

    def check_rate(self, fs: int) -> None:
        """Refuse audio at a rate where the hop would last another time."""
        require(
            self.fs in (None, fs),
            f"it is sampled at {fs} Hz, and the recipe at {self.fs} Hz; use the dumped audio",
        )


def read_recipe_settings(path: Path) -> RecipeSettings:
    """Read a ``run.sh``, a configuration, or the folder of statistics or of an experiment."""
    if path.is_dir():
        if (saved := saved_config(path)) is None:
            raise ValueError(f"{path}: holds no config.yaml")
        path = saved
    content = (
        read_text(path, limits.LARGEST_CONFIG_BYTES) if path.suffix == ".sh" else read_yaml(path)
    )
    try:
        return _in_script(content) if isinstance(content, str) else _in_config(RunConfig(content))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _in_config(run: RunConfig) -> RecipeSettings:
    require(
        "hop_length" in run.section("feats_extract_conf") or "hop_length" in run.pitch_conf,
        f"it has no hop_length, since recipes pass their n_shift; {_INSTEAD}, or the run.sh",
    )
    # The range of a run with our extractor says nothing of the one that Dio would get.
    conf = {} if run.extractor == "slash" else run.pitch_conf
    default = SINGING_RANGE_HZ if "svs" in run.options else SPEECH_RANGE_HZ
    return RecipeSettings(run.hop_length, run.fs, dio_range(conf, default))


def _in_script(script: str) -> RecipeSettings:
    """Read the options that a script passes on. It is never run."""
    script = re.sub(r"(?m)(^|\s)#.*", "", script)
    if not (call := re.search(r"\b(tts|svs)\.sh\b", script)):
        raise ValueError(f"it calls neither tts.sh nor svs.sh; {_INSTEAD}")
    given = {x: text for x in ("n_shift", "fs", "f0min", "f0max") if (text := _option(script, x))}
    numbers = {name: float(text) for name, text in given.items() if name != "fs"}
    return RecipeSettings(
        hop_length_in(numbers.get("n_shift", DEFAULT_HOP)),
        rate_in(given["fs"]) if "fs" in given else None,
        dio_range(numbers, SINGING_RANGE_HZ if call[1] == "svs" else SPEECH_RANGE_HZ),
    )


def _option(script: str, name: str) -> str | None:
    """Return the one number that ``--name`` gets, directly or through a variable, if any."""
    values = set()
    for word in re.findall(rf"--{name.replace('_', '[-_]')}[\s\\]+(\S+)", script):
        variable = re.fullmatch(r"\$\{?(\w+)\}?", word.strip("\"'"))
        assigned = re.findall(rf"(?<![\w-]){variable[1]}=([^\s;]*)", script) if variable else []
        values |= {value.strip("\"'") for value in assigned or [word]}
    require(
        len(values) < 2 and all(re.fullmatch(r"\d+(\.\d+)?k?", value) for value in values),
        f"cannot tell --{name} without running it (found {', '.join(sorted(values))}); {_INSTEAD}",
    )
    return values.pop() if values else None
