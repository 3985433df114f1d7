"""Packing a TTS or singing model so that ESPnet loads it without this package."""

import math
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import Any

import yaml

from slash_espnet.plugin.tts.espnet_config import RunConfig
from slash_espnet.support import limits
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require

META = "meta.yaml"


def with_stock_extractor(config: dict[str, Any]) -> dict[str, Any]:
    """Put Dio in our place. Neither has weights, and synthesis calls neither.

    Example:
        >>> conf = {"model": "my.zip", "f0min": 45.5, "f0max": None, "reduction_factor": 1}
        >>> with_stock_extractor({"pitch_extract": "slash", "pitch_extract_conf": conf})
        {'pitch_extract': 'dio', 'pitch_extract_conf': {'f0min': 45, 'reduction_factor': 1}}
    """
    run = RunConfig(config)
    if run.extractor != "slash":
        return config
    conf = {k: v for k, v in run.pitch_conf.items() if k != "model" and v is not None}
    # Dio takes only whole numbers, and needs a reduction factor to average by token.
    for name, outwards in (("f0min", math.floor), ("f0max", math.ceil)):
        if name in conf:
            conf[name] = outwards(min(conf[name], limits.HIGHEST_RATE))
    conf.setdefault("reduction_factor", 1)
    return config | {"pitch_extract": "dio", "pitch_extract_conf": conf}


def share_pack(pack: Path, output: Path) -> None:
    """Copy a pack of ``espnet2.bin.pack``, changing nothing but its configuration."""
    try:
        with zipfile.ZipFile(pack) as source:
            name = _config_name(source, pack)
            config = _model_config(_read_member(source, name, pack), f"{pack}: {name}")
            with replacing(output) as temporary, zipfile.ZipFile(temporary, "w") as target:
                target.writestr(name, yaml.safe_dump(config, sort_keys=False))
                for member in dict.fromkeys(source.namelist()):
                    if member != name:
                        _copy_member(member, source, target)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"{pack}: not a pack, or damaged: {error}") from None


def share_experiment(folder: Path, checkpoint: str | None, output: Path) -> Path:
    """Pack an experiment with the files that its configuration names. Return the weights' path."""
    config = _model_config((folder / "config.yaml").read_bytes(), str(folder / "config.yaml"))
    weights = folder / (checkpoint or _only_checkpoint(folder))
    require(weights.name != "checkpoint.pth", f"{weights}: is a trainer's state, not a model")
    files = {"model.pth": weights}
    for name, (settings, key) in _named_files(config).items():
        files[name], settings[key] = Path(settings[key]), name
        require(
            files[name].is_file(),
            f"{folder}: its model needs {files[name]}; run this in the recipe's folder",
        )
    meta = {"files": {"model_file": "model.pth"}, "yaml_files": {"train_config": "config.yaml"}}
    with (
        replacing(output) as temporary,
        zipfile.ZipFile(temporary, "w", strict_timestamps=False) as target,
    ):
        target.writestr(META, yaml.safe_dump(meta))
        target.writestr("config.yaml", yaml.safe_dump(config, sort_keys=False))
        for name, path in files.items():
            target.write(path, name)
    return weights


def _copy_member(name: str, source: zipfile.ZipFile, target: zipfile.ZipFile) -> None:
    large = source.getinfo(name).file_size > zipfile.ZIP64_LIMIT // 2
    with source.open(name) as old, target.open(name, "w", force_zip64=large) as new:
        shutil.copyfileobj(old, new)


def _only_checkpoint(folder: Path) -> str:
    for pattern in ("*.ave.pth", "*.best.pth", "latest.pth"):
        if names := sorted(path.name for path in folder.glob(pattern)):
            require(len(names) == 1, f"{folder}: choose with --checkpoint: {', '.join(names)}")
            return names[0]
    raise ValueError(f"{folder}: holds no trained model; name its file with --checkpoint")


def _named_files(config: dict[str, Any]) -> dict[str, tuple[dict[str, Any], str]]:
    """For each file that loading reads, map a name in the pack to where it is configured."""
    places = {f"{key}.file": (config, key) for key in ("non_linguistic_symbols", "bpemodel")}
    for key in ("normalize", "pitch_normalize", "energy_normalize"):
        if config.get(key):
            places[f"{key}_stats.npz"] = (config.get(f"{key}_conf") or {}, "stats_file")
    return {name: (conf, key) for name, (conf, key) in places.items() if conf.get(key)}


def _config_name(source: zipfile.ZipFile, pack: Path) -> str:
    files = _mapping(_read_member(source, META, pack), f"{pack}: {META}").get("yaml_files")
    name = files.get("train_config") if isinstance(files, dict) else None
    require(isinstance(name, str), f"{pack}: its {META} names no train_config")
    # A zip file drops the root of a path that ESPnet recorded as absolute.
    return str(name).lstrip("/")


def _read_member(source: zipfile.ZipFile, name: str, pack: Path) -> bytes:
    require(name in source.namelist(), f"{pack}: not a model-zoo pack: it has no {name}")
    most = limits.LARGEST_CONFIG_BYTES
    require(source.getinfo(name).file_size <= most, f"{pack}: {name} is over {most} bytes long")
    return source.read(name)


def _model_config(data: bytes, place: str) -> dict[str, Any]:
    config = _mapping(data, place)
    require("tts" in config or "svs" in config, f"{place}: not of a TTS or a singing model")
    return with_stock_extractor(config)


def _mapping(data: bytes, place: str) -> dict[str, Any]:
    """Read YAML just as ESPnet does: `read_yaml` would turn a token such as 1e3 into a number."""
    try:
        content = yaml.safe_load(data)
    except (yaml.YAMLError, RecursionError):
        content = None
    require(isinstance(content, dict), f"{place}: not valid YAML with names and values")
    return dict(content)
