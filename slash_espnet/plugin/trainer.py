"""ESPnet's trainer, made safe to kill and loud when it diverges. The loop is ESPnet's own."""

import argparse
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import soundfile
import torch
from espnet2.train.trainer import Trainer, TrainerOptions
from espnet2.utils.build_dataclass import build_dataclass

from slash_espnet.plugin.schedule import Trapezoid, steps_in_run
from slash_espnet.support.atomic import replacing
from slash_espnet.tracking.zoo.load import allowing_reports, read_weights
from slash_espnet.tracking.zoo.model_migration import migrate_names

# ESPnet overwrites its only checkpoint in place, so each epoch begins by making this copy.
CHECKPOINT, SPARE = "checkpoint.pth", "checkpoint.spare"


def restore_checkpoint(folder: Path) -> None:
    """Replace a checkpoint that a kill or a full disk cut short with the one before it, if any."""
    if (folder / CHECKPOINT).exists() and not zipfile.is_zipfile(folder / CHECKPOINT):
        if (folder / SPARE).exists():
            _copy(folder / SPARE, folder / CHECKPOINT)
        else:
            (folder / CHECKPOINT).unlink(missing_ok=True)


def _copy(source: Path, path: Path) -> None:
    with replacing(path) as temporary:
        shutil.copyfile(source, temporary)


def _first_rank() -> bool:
    return not torch.distributed.is_initialized() or torch.distributed.get_rank() == 0


@dataclass
class _Options(TrainerOptions):
    steps_in_run: int | None


class SlashTrainer(Trainer):
    """Adds guards around `Trainer`'s methods."""

    @classmethod
    def build_options(cls, args: argparse.Namespace) -> TrainerOptions:
        # A head that no loss teaches gets no gradient, which DDP otherwise refuses.
        own = {"steps_in_run": steps_in_run(args), "unused_parameters": True}
        return build_dataclass(_Options, argparse.Namespace(**vars(args) | own))

    @classmethod
    def run(cls, *args: Any, **kwargs: Any) -> None:
        """Train, and name the folder when PyTorch hides a full disk behind a failed assertion."""
        folder = Path(kwargs["trainer_options"].output_dir)
        for scheduler in kwargs["schedulers"]:
            if isinstance(scheduler, Trapezoid):
                scheduler.begin(kwargs["trainer_options"].steps_in_run)
        # The tails of the pitch distribution underflow, and denormals cost a CPU a tenth of a step.
        torch.set_flush_denormal(True)
        try:
            super().run(*args, **kwargs)
        except soundfile.LibsndfileError as error:
            # From a loader's worker it holds a traceback in place of its code, and has no text.
            said = error.code if isinstance(error.code, str) else str(error)
            raise OSError(said.strip().rpartition("LibsndfileError: ")[2]) from None
        except RuntimeError as error:
            if "inline_container" not in str(error):
                raise
            restore_checkpoint(folder)
            raise OSError(
                f"{folder}: a checkpoint could not be written; the disk is probably full. "
                "Make room, and the same command carries on"
            ) from None
        finally:
            torch.set_flush_denormal(False)
        (folder / SPARE).unlink(missing_ok=True)

    @staticmethod
    def resume(checkpoint: str | Path, model: Any, reporter: Any, **kwargs: Any) -> None:
        """Load a checkpoint, and write its epoch's weights if a kill came between the two."""
        with allowing_reports():  # a newer ESPnet refuses what an older one wrote
            # A CPU's scaler is off and stores nothing, which a GPU's refuses to load.
            scaling = kwargs["scaler"] and kwargs["scaler"].is_enabled()
            if scaling and not torch.load(checkpoint, "cpu", weights_only=True)["scaler"]:
                kwargs["scaler"] = None
            Trainer.resume(checkpoint=checkpoint, model=model, reporter=reporter, **kwargs)
        if not _first_rank():
            return
        latest = Path(checkpoint).with_name(f"{reporter.get_epoch()}epoch.pth")
        if not zipfile.is_zipfile(latest):
            torch.save(model.state_dict(), latest)
        # ESPnet averages these with the later epochs, name by name.
        for path in filter(zipfile.is_zipfile, latest.parent.glob("*epoch.pth")):
            if migrate_names(weights := read_weights(path)):
                with replacing(path) as temporary:
                    torch.save(weights, temporary)

    @classmethod
    def train_one_epoch(cls, *args: Any, **kwargs: Any) -> bool:
        """Keep the last checkpoint, and fail where ESPnet would warn, stop and report success."""
        folder = Path(kwargs["options"].output_dir)
        if _first_rank() and (folder / CHECKPOINT).exists():
            _copy(folder / CHECKPOINT, folder / SPARE)
        # A step that an epoch left unfinished is in no checkpoint.
        kwargs["model"].zero_grad()
        if super().train_one_epoch(*args, **kwargs):
            raise FloatingPointError(
                "Training diverged: no step of this epoch had a finite gradient. "
                "Lower the learning rate, and start a new experiment."
            )
        return False
