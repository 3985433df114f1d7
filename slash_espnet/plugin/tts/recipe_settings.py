"""A recipe's hop, sampling rate and range for Dio."""

from dataclasses import dataclass
from pathlib import Path

from slash_espnet.plugin.tts.dio import SINGING_RANGE_HZ, SPEECH_RANGE_HZ, dio_range
from slash_espnet.plugin.tts.espnet_config import (
    DEFAULT_HOP,
    RunConfig,
    hop_length_in,
    rate_in,
    saved_config,
)
from slash_espnet.plugin.tts.recipe_call import RecipeCall, record_call
from slash_espnet.support.checks import require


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
    """Ask a ``run.sh``, or read a configuration or a statistics or experiment folder."""
    if path.is_dir():
        if (saved := saved_config(path)) is None:
            raise ValueError(f"{path}: holds no config.yaml")
        path = saved
    source = record_call(path, [], path.parent) if path.suffix == ".sh" else RunConfig.read(path)
    try:
        return _in_call(source) if isinstance(source, RecipeCall) else _in_config(source)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _in_config(run: RunConfig) -> RecipeSettings:
    require(
        "hop_length" in run.section("feats_extract_conf") or "hop_length" in run.pitch_conf,
        "it has no hop_length; give the recipe's run.sh or a config.yaml that ESPnet saved",
    )
    # The range of a run with our extractor says nothing of the one that Dio would get.
    conf = {} if run.extractor == "slash" else run.pitch_conf
    default = SINGING_RANGE_HZ if "svs" in run.options else SPEECH_RANGE_HZ
    return RecipeSettings(run.hop_length, run.fs, dio_range(conf, default))


def _in_call(call: RecipeCall) -> RecipeSettings:
    given = call.options
    numbers: dict[str, float] = {
        x: float(given[x]) for x in ("n_shift", "f0min", "f0max") if x in given
    }
    return RecipeSettings(
        hop_length_in(numbers.get("n_shift", DEFAULT_HOP)),
        rate_in(given["fs"]) if "fs" in given else None,
        dio_range(numbers, SINGING_RANGE_HZ if call.family == "svs" else SPEECH_RANGE_HZ),
    )
