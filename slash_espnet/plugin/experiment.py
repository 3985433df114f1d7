"""Settling a run's options before ESPnet writes them over those of an earlier run."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from slash_espnet.io.config import read_yaml
from slash_espnet.model.network_settings import NetworkSettings, RuleSettings
from slash_espnet.plugin.resuming import differences, record_data, without_pretrained
from slash_espnet.plugin.schedule import fit_schedule
from slash_espnet.plugin.trainer import restore_checkpoint
from slash_espnet.support.checks import require
from slash_espnet.support.parsing import parse_settings
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model
from slash_espnet.tracking.zoo.model_format import BLOCKS, FORMAT_VERSION, parsed_model, translated
from slash_espnet.training.curriculum import Curriculum
from slash_espnet.training.objective_settings import ObjectiveSettings

Settings = tuple[NetworkSettings, RuleSettings, ObjectiveSettings, Curriculum]
# A trained network can gain these, as they leave the weights that it has as they are.
GAINABLE = ("noncausal", "autocorrelation", "steady_pitch")
# These can grow, with the compact encoder.
SIZES = ("channels", "refiner_channels", "highest_hz")
# These leave the weights as they are, but for the stride, which gives the encoder a new last layer,
# and the taps, of which the latest stay.
CHANGEABLE = (
    "decoding",
    "max_aperiodicity",
    "filter_scales",
    "max_windows_ms",
    "hop_length",
    "lookahead_ms",
    "stride",
    "bin_spacing",
    "time_taps",
)


def resolve_settings(args: argparse.Namespace) -> Settings:
    """Check the blocks and fill in ``args``, so that config.yaml outlives a change of defaults."""
    settings = _parsed(vars(args))
    vars(args).update(_as_blocks(settings), slash_format=FORMAT_VERSION)
    return settings


def _as_blocks(settings: Settings) -> dict[str, Any]:
    return {name: asdict(settings[index]) for index, name in enumerate(BLOCKS)}


def _parsed(config: dict[str, Any]) -> Settings:
    blocks = translated(config)
    objective = parse_settings(ObjectiveSettings, blocks["objective_conf"], "objective_conf")
    curriculum = parse_settings(Curriculum, blocks["curriculum_conf"], "curriculum_conf")
    return *parsed_model(blocks), objective, curriculum


def prepare_run(args: argparse.Namespace) -> None:
    """Apply ``pretrained_model``, and refuse to resume under other settings or data."""
    folder = Path(args.output_dir or "")
    restore_checkpoint(folder)
    resuming = args.resume and (folder / "checkpoint.pth").exists()
    earlier = read_yaml(folder / "config.yaml") if resuming else {}
    args.load_pretrained = bool(args.pretrained_model) and not resuming
    if args.pretrained_model:
        args.init_param = without_pretrained(args.init_param)
        _start_from_pretrained(args, earlier)
    resolve_settings(args)
    require(
        args.crop_length is None or args.crop_length > 0, "crop_length must be positive or null"
    )
    require(args.batch_reuse >= 1, "batch_reuse must be at least 1")
    fit_schedule(args, earlier)
    if args.output_dir and not args.collect_stats:
        record_data(args)
    if resuming:
        # A setting that an earlier release lacked had what is now its default.
        changed = differences(earlier | _as_blocks(_parsed(earlier)), vars(args))
        require(
            not changed,
            f"{folder} was trained with another {', '.join(changed)}; "
            "choose a new --tag, or delete that folder to start again, or carry on as it began "
            f"by --train_config {folder / 'config.yaml'} with its own --tag",
        )


def _start_from_pretrained(args: argparse.Namespace, earlier: dict[str, Any]) -> None:
    """Take the model's settings, with those of the run's own that its weights allow."""
    own = translated(vars(args))
    # By now that name may mean another model, or none: the checkpoint has the weights.
    if earlier.get("pretrained_model") == args.pretrained_model:
        network, rules, *_ = _parsed(earlier)
    else:
        model = load_network(*locate_model(args.pretrained_model))
        network, rules = model.settings, model.rules
    theirs = asdict(network)
    refused = [
        f"{name}: {value} (the model has {theirs[name]})"
        for name, value in own["network_conf"].items()
        if value != theirs.get(name, value) and not _can_change(theirs, name, value)
    ]
    require(
        not refused,
        f"the weights of {args.pretrained_model} do not fit these settings of network_conf: "
        f"{', '.join(refused)}; leave them out, or train without --pretrained_model",
    )
    args.network_conf = theirs | own["network_conf"]
    args.rules_conf = asdict(rules) | own["rules_conf"]


def _can_change(settings: dict[str, Any], name: str, new: Any) -> bool:
    old = settings[name]
    if name in SIZES:
        return (
            settings["encoder"] == "compact" and isinstance(new, type(old) | int) and 0 < old < new
        )
    if isinstance(old, list) and isinstance(new, list) and len(old) != len(new):
        return False
    return name in CHANGEABLE or (name in GAINABLE and not old)
