"""What the configuration of an ESPnet TTS or singing run says of pitch."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from slash_espnet.corpus.pitch_form import PitchForm
from slash_espnet.io.config import read_yaml
from slash_espnet.support import limits
from slash_espnet.support.checks import require

# The defaults of ESPnet's extractors, of mel and of pitch alike.
DEFAULT_HOP, DEFAULT_FS = 256, 22050


@dataclass(frozen=True)
class RunConfig:
    """The options of one of ESPnet's training programs, as parsed or as it saved them.

    Example:
        >>> run = RunConfig({"pitch_extract": "Dio", "feats_extract_conf": {"fs": "24k"}})
        >>> run.extractor, run.fs, run.hop_length
        ('dio', 24000, 256)
    """

    options: Mapping[str, Any]

    @classmethod
    def read(cls, path: Path) -> "RunConfig":
        """Read a configuration file."""
        return cls(read_yaml(path))

    def section(self, name: str) -> Mapping[str, Any]:
        """Return the settings under ``name``, which may be absent."""
        section = self.options.get(name) or {}
        require(isinstance(section, Mapping), f"{name} must be a mapping, not {section!r}")
        return section

    @property
    def extractor(self) -> str | None:
        """``"dio"``, ``"slash"`` or None."""
        name = str(self.options.get("pitch_extract")).lower()
        return None if name in ("none", "null", "nil") else name

    @property
    def pitch_conf(self) -> Mapping[str, Any]:
        return self.section("pitch_extract_conf")

    @property
    def hop_length(self) -> int:
        """That of the frames which the pitch has to fit."""
        hop = self.section("feats_extract_conf").get("hop_length")
        return hop_length_in(hop or self.pitch_conf.get("hop_length", DEFAULT_HOP))

    @property
    def fs(self) -> int | None:
        """The sampling rate of the audio, if it is stated."""
        places = (self.section("feats_extract_conf"), self.options, self.pitch_conf)
        return next((rate_in(place["fs"]) for place in places if place.get("fs")), None)

    @property
    def form(self) -> PitchForm:
        conf = self.pitch_conf
        factor = conf.get("reduction_factor") or self.section("tts_conf").get("reduction_factor", 1)
        return PitchForm(conf.get("use_continuous_f0", True), conf.get("use_log_f0", True), factor)

    @property
    def per_token(self) -> bool:
        averaged = self.pitch_conf.get("use_token_averaged_f0", True)
        return bool(averaged) and "durations" in self.data("train")

    @property
    def stats_path(self) -> Path | None:
        """The statistics folder of a training run: its validation shapes lie in a subfolder."""
        shapes = [] if self.options.get("collect_stats") else self.options.get("valid_shape_file")
        return Path(shapes[0]).parent.parent if shapes else None

    def data(self, part: str) -> dict[str, tuple[str, str, str]]:
        """Return the path, name and type of each input of ``"train"`` or ``"valid"``, by name."""
        entries = self.options.get(f"{part}_data_path_and_name_and_type") or []
        return {name: (path, name, kind) for path, name, kind in entries}


def saved_config(folder: Path) -> Path | None:
    """Find the ``config.yaml`` of the last run into a statistics or an experiment folder."""
    places = (folder / "logdir/stats.1/config.yaml", folder / "config.yaml")
    return next((path for path in places if path.is_file()), None)


def hop_length_in(value: Any) -> int:
    """Return a valid hop."""
    return limits.whole_number(value, "the hop", 1, limits.HIGHEST_RATE)


def rate_in(value: Any) -> int:
    """Return a valid sampling rate from a number, or from text such as ``24k``."""
    if isinstance(value, str):
        if not (number := re.fullmatch(r"(\d+\.?\d*) *(k?)", value.strip().lower())):
            raise ValueError(f"{value!r} is not a sampling rate")
        value = round(float(number[1]) * (1000 if number[2] else 1))
    return limits.sampling_rate(value)
