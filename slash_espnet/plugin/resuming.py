"""Telling whether a call carries on the very run that its folder holds."""

import argparse
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slash_espnet.corpus.sources import digest
from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.tracking.zoo.locate import BUNDLED_MODELS, locate_model

SOUNDS = ("noise", "music", "rooms")
SAMPLED_FILES = 200
# The beginnings of the settings that a resumed run may change. Any other makes it another run.
FREE = (
    # When it stops.
    *("max_epoch", "patience", "early_stopping_criterion", "collapse_patience", "dry_run"),
    # What it runs on.
    *("ngpu", "dist", "local_rank", "multiprocessing_", "sharded_ddp", "ddp_", "gradient_as_"),
    *("unused_parameters", "cudnn_", "use_amp", "use_tf32", "num_workers", "examples_in"),
    *("batches_at_once", "max_cache_", "valid_max_cache_", "version"),
    # What it reports.
    *("log_", "use_matplotlib", "use_tensorboard", "create_graph_", "num_att_plot", "use_wandb"),
    *("wandb_", "detect_anomaly", "nbest_averaging_interval"),
    # Where its files lie. The digests stand for the data.
    *("config", "output_dir", "train_data_", "valid_data_", "train_shape_", "valid_shape_"),
    # What training does not read, or reads only at its start.
    *("slash_format", "required", "load_pretrained", "resume"),
)


def record_data(args: argparse.Namespace) -> None:
    """Put digests of the run's data and teacher among its settings."""
    shapes = b"".join(Path(path).read_bytes() for path in args.train_shape_file)
    args.training_data_digest = digest(shapes)
    lists = {x: vars(args)[f"{x}_scp"] for x in SOUNDS}
    for part in ("train", "valid"):
        for path, name, _ in vars(args)[f"{part}_data_path_and_name_and_type"]:
            lists[f"{part}_{name}"] = path
    args.audio_digests = {name: _digest(Path(path)) for name, path in lists.items() if path}
    teacher = args.objective_conf["teacher"]
    weights = teacher and locate_model(teacher).model_file
    # A release may improve a bundled teacher, which must not end the runs that it was teaching.
    own = weights and weights.parent not in BUNDLED_MODELS.values()
    args.teacher_digest = digest(weights) if own else None


def _digest(scp: Path) -> str:
    """Hash each recording's name and size, and the bytes of an even sample, wherever they lie."""
    hashed, table = hashlib.sha256(), read_table(scp)
    for number, (key, location) in enumerate(table.items()):
        hashed.update(key.encode())
        if (path := Path(location)).is_file():
            sampled = number % (len(table) // SAMPLED_FILES + 1) == 0
            hashed.update(path.read_bytes() if sampled else b"%d" % path.stat().st_size)
    return hashed.hexdigest()[:16]


def differences(then: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Word each way in which two runs differ, of the settings that both have."""
    found = []
    for name in (x for x in now if x in then and not x.startswith(FREE)):
        old, new = (_comparable(name, x[name]) for x in (then, now))
        if old == new or (name == "teacher_digest" and new is None):
            continue
        if name == "audio_digests":
            found += [f"{x} list" for x in old if x in new and old[x] != new[x]]
        elif isinstance(old, dict) or name.endswith("_digest"):
            found.append(name)
        else:
            found.append(f"{name} (it had {then[name]})")
    return found


def _comparable(name: str, value: Any) -> Any:
    if name.endswith("_scp"):
        return bool(value)
    if name == "keep_nbest_models" and isinstance(value, int):
        return [value]
    return json.loads(json.dumps(value))
