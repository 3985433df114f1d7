"""Settling a run's options before ESPnet writes them over those of an earlier run."""

import argparse
import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from slash_espnet.io.config import read_yaml
from slash_espnet.network.network_settings import NetworkSettings
from slash_espnet.support.checks import require
from slash_espnet.support.parsing import parse_settings
from slash_espnet.training.objective_settings import ObjectiveSettings
from slash_espnet.zoo.load import load_network
from slash_espnet.zoo.locate import locate_model

BLOCKS: dict[str, Any] = {"network_conf": NetworkSettings, "objective_conf": ObjectiveSettings}
# These leave the weights that a network has as they are, so a trained one can gain them.
GAINABLE = ("hindsight", "held_pitch", "leaps")
# A resumed run ignores some of these, and would mix two experiments under the others.
FIXED_ON_RESUME = (
    *("network_conf", "objective_conf", "crop_length", "batch_bins", "seed", "pretrained_model"),
    *("optim", "optim_conf", "scheduler", "scheduler_conf", "training_data_digest"),
)


def resolve_settings(args: argparse.Namespace) -> tuple[NetworkSettings, ObjectiveSettings]:
    """Check both blocks and fill in ``args``, so that config.yaml outlives a change of defaults."""
    network = parse_settings(NetworkSettings, args.network_conf, "network_conf")
    objective = parse_settings(ObjectiveSettings, args.objective_conf, "objective_conf")
    args.network_conf, args.objective_conf = asdict(network), asdict(objective)
    return network, objective


def prepare_run(args: argparse.Namespace) -> None:
    """Apply ``pretrained_model``, and refuse to resume under other settings or data."""
    folder = Path(args.output_dir or "")
    resuming = args.resume and all((folder / x).exists() for x in ("checkpoint.pth", "config.yaml"))
    earlier = read_yaml(folder / "config.yaml") if resuming else {}
    if args.pretrained_model:
        _start_from_pretrained(args, earlier)
    resolve_settings(args)
    require(
        args.crop_length is None or args.crop_length > 0, "crop_length must be positive or null"
    )
    digest = hashlib.sha256()
    for path in [] if args.collect_stats else args.train_shape_file:
        digest.update(Path(path).read_bytes())
    args.training_data_digest = digest.hexdigest()[:16]

    if resuming:
        # A setting that an earlier release lacked had what is now its default.
        for name, kind in BLOCKS.items():
            earlier[name] = asdict(parse_settings(kind, earlier.get(name, {}), name))
        earlier["network_conf"]["gate"] = args.network_conf["gate"]  # training never reads it
        changed = [
            x for x in FIXED_ON_RESUME if x in earlier and earlier[x] != _plain(vars(args)[x])
        ]
        require(
            not changed,
            f"{folder} was trained with another {', '.join(changed)}; "
            "choose a new --tag, or delete that folder to start again, or carry on as it began "
            f"by --train_config {folder / 'config.yaml'} with its own --tag",
        )


def _start_from_pretrained(args: argparse.Namespace, earlier: dict[str, Any]) -> None:
    # By now that name may mean another model, or none: the checkpoint has the weights.
    if earlier.get("pretrained_model") == args.pretrained_model:
        args.network_conf, args.init_param = earlier.get("network_conf", {}), []
        return
    files = locate_model(args.pretrained_model)
    settings = load_network(*files).settings
    gained = {name: args.network_conf[name] for name in GAINABLE if args.network_conf.get(name)}
    args.network_conf = asdict(settings) | gained
    args.init_param = [f"{files.model_file}:network:network"]


def _plain(value: Any) -> Any:
    return json.loads(json.dumps(value))
