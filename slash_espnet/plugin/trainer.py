"""ESPnet's trainer, made safe to kill and loud when it diverges. The loop is ESPnet's own."""

import io
from pathlib import Path
from typing import Any
from unittest.mock import patch

import torch
from espnet2.train.trainer import Trainer

from slash_espnet.support.atomic import replacing

_torch_save = torch.save


def _save_whole(content: Any, path: str | Path, **kwargs: Any) -> None:
    # PyTorch's own writer would hide a full disk behind a failed assertion.
    stored = io.BytesIO()
    _torch_save(content, stored, **kwargs)
    with replacing(Path(path)) as temporary:
        temporary.write_bytes(stored.getbuffer())


class SlashTrainer(Trainer):
    """Adds guards around `Trainer`'s methods."""

    @classmethod
    def run(cls, *args: Any, **kwargs: Any) -> None:
        """Train. ESPnet overwrites its only checkpoint in place, and has no hook for saving."""
        # The tails of the pitch distribution underflow, and denormals cost a CPU a tenth of a step.
        torch.set_flush_denormal(True)
        try:
            with patch.object(torch, "save", _save_whole):
                super().run(*args, **kwargs)
        finally:
            torch.set_flush_denormal(False)

    @staticmethod
    def resume(checkpoint: str | Path, model: Any, reporter: Any, **kwargs: Any) -> None:
        """Load a checkpoint, and write its epoch's weights if a kill came between the two."""
        Trainer.resume(checkpoint=checkpoint, model=model, reporter=reporter, **kwargs)
        weights = Path(checkpoint).with_name(f"{reporter.get_epoch()}epoch.pth")
        first_rank = not torch.distributed.is_initialized() or torch.distributed.get_rank() == 0
        if first_rank and not weights.exists():
            _save_whole(model.state_dict(), weights)

    @classmethod
    def train_one_epoch(cls, *args: Any, **kwargs: Any) -> bool:
        """Fail where ESPnet would warn, stop, and report success."""
        if super().train_one_epoch(*args, **kwargs):
            raise FloatingPointError(
                "Training diverged: no step of this epoch had a finite gradient. "
                "Lower the learning rate, and start a new experiment."
            )
        return False
