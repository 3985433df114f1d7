"""Settling a run's options before ESPnet writes them over those of an earlier run."""

import argparse
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from slash_espnet.io.config import read_yaml
from slash_espnet.model.inheritance import inherited_settings
from slash_espnet.model.model_settings import ModelSettings
from slash_espnet.plugin.resuming import differences, record_data
from slash_espnet.plugin.schedule import fit_schedule
from slash_espnet.plugin.trainer import restore_checkpoint
from slash_espnet.support.checks import require
from slash_espnet.support.parsing import parse_settings
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model
from slash_espnet.tracking.zoo.model_migration import FORMAT_VERSION, migrated_config
from slash_espnet.training.curriculum import Curriculum
from slash_espnet.training.objective_settings import ObjectiveSettings


class RunSettings(NamedTuple):
    """Our own blocks of a configuration, checked."""

    model: ModelSettings
    objective: ObjectiveSettings
    curriculum: Curriculum

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "RunSettings":
        return cls(
            ModelSettings.of(config),
            parse_settings(ObjectiveSettings, config.get("objective_conf", {}), "objective_conf"),
            parse_settings(Curriculum, config.get("curriculum_conf", {}), "curriculum_conf"),
        )

    def in_full(self) -> dict[str, Any]:
        """Return them with every default, so that config.yaml outlives a change of defaults."""
        objective, curriculum = asdict(self.objective), asdict(self.curriculum)
        return asdict(self.model) | {"objective_conf": objective, "curriculum_conf": curriculum}


def resolve_settings(args: argparse.Namespace) -> RunSettings:
    """Check the settings, and fill in ``args``, which ESPnet may have read from a stored model."""
    if args.slash_format != FORMAT_VERSION:
        args.__dict__ = migrated_config(vars(args))
    settings = RunSettings.of(vars(args))
    vars(args).update(settings.in_full())
    return settings


def prepare_run(args: argparse.Namespace) -> None:
    """Apply ``pretrained_model``, and refuse to resume under other settings or data."""
    folder = Path(args.output_dir or "")
    restore_checkpoint(folder)
    resuming = args.resume and (folder / "checkpoint.pth").exists()
    earlier = migrated_config(read_yaml(folder / "config.yaml")) if resuming else {}
    args.load_pretrained = bool(args.pretrained_model) and not resuming
    if args.pretrained_model:
        # By now that name may mean another model, or none: the checkpoint has the weights.
        if earlier.get("pretrained_model") == args.pretrained_model:
            trained = ModelSettings.of(earlier)
        else:
            trained = load_network(*locate_model(args.pretrained_model)).settings
        vars(args).update(inherited_settings(trained, vars(args)))
    resolve_settings(args)
    require(
        args.crop_length is None or args.crop_length > 0, "crop_length must be positive or null"
    )
    require(args.batch_reuse >= 1, "batch_reuse must be at least 1")
    require(args.batches_at_once >= 1, "batches_at_once must be at least 1")
    fit_schedule(args, earlier)
    if args.output_dir and not args.collect_stats:
        record_data(args)
    if resuming:
        changed = differences(earlier | RunSettings.of(earlier).in_full(), vars(args))
        require(
            not changed,
            f"{folder} was trained with another {', '.join(changed)}; "
            "choose a new --tag, or delete that folder to start again, or carry on as it began "
            f"by --train_config {folder / 'config.yaml'} with its own --tag",
        )
