"""How ``slash-pitch tts`` changes the command line of one of ESPnet's training programs."""

import json
from collections.abc import Sequence
from pathlib import Path

from slash_espnet.plugin.tts.espnet_config import RunConfig
from slash_espnet.plugin.tts.guards import collector, readable_stats
from slash_espnet.plugin.tts.stats_folder import StatsFolder
from slash_espnet.support.checks import require

_SETTINGS = ("fs", "n_fft", "hop_length", "f0min", "f0max")
_AGAIN = "run the statistics stage again"


def with_our_pitch(arguments: Sequence[str], run: RunConfig, model: str) -> list[str]:
    """Return the arguments to run with, or raise `ValueError` if other pitch would get in."""
    stats = run.stats_path
    if pitch := run.data("train").get("pitch") or run.data("valid").get("pitch"):
        require(
            stats is not None and Path(pitch[0]).parents[2:3] == (stats,),
            f"{pitch[0]}: this pitch would take the place of SLASH's; leave it out of --train_args",
        )
    if run.extractor is None:
        return list(arguments)
    if run.options["collect_stats"]:
        conf = [f"--pitch_extract_conf=model={json.dumps(model)}"] * (model != "default")
        return [*arguments, "--pitch_extract=slash", "--write_collected_feats=true", *conf]

    folder = readable_stats(stats) if stats else None
    if folder is None or folder.run.extractor != "slash":
        raise ValueError(f"{stats}: holds no statistics of SLASH's pitch; {_AGAIN}, elsewhere")
    _check_experiment(Path(run.options["output_dir"]))
    if not _can_use_collected(run):
        dropped = [i for i, x in enumerate(arguments) if "/collect_feats/" in x]
        arguments = [x for i, x in enumerate(arguments) if not {i, i + 1} & {*dropped}]
    # A recipe that normalises nothing gives these settings to its statistics stage alone.
    kept = {x: folder.run.pitch_conf[x] for x in _SETTINGS if x in folder.run.pitch_conf}
    return [*(f"--pitch_extract_conf={x}={json.dumps(y)}" for x, y in kept.items()), *arguments]


def check_same_settings(run: RunConfig, model: str) -> None:
    """Refuse training that asks for other pitch than was collected."""
    if run.extractor and run.stats_path and (folder := StatsFolder.find(run.stats_path)):
        collected, wanted = _settings(folder.run, "default"), _settings(run, model)
        for name, value in collected.items():
            require(
                value == wanted[name],
                f"{folder.path}: the pitch was collected with {name} {value}, and training asks "
                f"for {wanted[name]}; {_AGAIN}",
            )


def _settings(run: RunConfig, model: str) -> dict[str, object]:
    settings = {x: run.pitch_conf.get(x) for x in ("f0min", "f0max")} | vars(run.form)
    return settings | {"token averages": run.per_token, "model": run.pitch_conf.get("model", model)}


def _check_experiment(folder: Path) -> None:
    """ESPnet resumes from any checkpoint that it finds."""
    if (folder / "checkpoint.pth").exists() and (folder / "config.yaml").exists():
        stats = RunConfig.read(folder / "config.yaml").stats_path
        earlier = readable_stats(stats) if stats else None
        require(
            earlier is not None and collector(earlier.run) == "slash",
            f"{folder}: its training began with other pitch, from {stats}; choose another --tag",
        )


def _can_use_collected(run: RunConfig) -> bool:
    """Where ESPnet cannot, it computes its features during training, and our pitch with them.

    It does not split collected features for ``--num_splits``. A GAN that does not cache its
    generator's outputs would normalise them twice, as ESPnet 202511 does that in place.
    """
    model = run.section("svs_conf") or run.section("tts_conf")
    return model.get("cache_generator_outputs", True) and not run.options["multiple_iterator"]
