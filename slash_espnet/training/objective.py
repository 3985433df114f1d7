"""The weighted sum of the losses, with its warm-up."""

import math
from dataclasses import asdict

import torch
from torch import Tensor, nn

from slash_espnet.dsp.guide import PitchGuide
from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.precision import current_precision, in_precision
from slash_espnet.support.checks import require
from slash_espnet.training.batch import Batch
from slash_espnet.training.objective_settings import ObjectiveSettings
from slash_espnet.training.stages import POLISH, stage_at
from slash_espnet.training.terms import NEED_REFINER, TERMS

# These trust the network's own F0, which is noise at first.
AFTER_WARMUP = ("pseudo", "recon", "distill", "scene")


class Objective(nn.Module):
    """Computes the training loss of a network on a batch of unlabelled audio."""

    def __init__(self, settings: ObjectiveSettings, has_refiner: bool) -> None:
        super().__init__()
        self.settings = settings
        self.guide = PitchGuide(settings.guide_half_harmonics, settings.guide_lowest_hz)
        self.weights = {name: value for name, value in asdict(settings.weights).items() if value}
        needed = ", ".join(sorted(NEED_REFINER & self.weights.keys()))
        require(
            has_refiner or not needed,
            f"the losses {needed} need a refiner: set network_conf.refiner_channels above 0",
        )
        require(
            not has_refiner or bool(needed),
            f"no loss teaches the refiner: give a weight to {', '.join(sorted(NEED_REFINER))}",
        )

    def forward(
        self,
        network: SlashNetwork,
        audio: Tensor,
        lengths: Tensor,
        noise: Tensor | None = None,
        step: float = math.inf,
        music: Tensor | None = None,
        rooms: Tensor | None = None,
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """Return the loss, and for the log each unweighted term and the voiced share.

        Args:
            network: The network to teach.
            audio: (B, N) at 24 kHz.
            lengths: (B,) in samples.
            noise: Recorded noise (B, N) for the augmentation.
            step: Steps taken so far. Validation leaves it out, so that epochs can be compared.
            music: Recorded music (B, N) for everyday scenes.
            rooms: Impulse responses (B, R) for them, each starting at its direct sound.
        """
        precision = current_precision(audio.device)
        # Signal processing stays in float32 under the trainer's mixed precision.
        with in_precision(audio.device, None):
            stage = stage_at(step, self.settings, self.training)
            parts = (network, self.guide, self.settings, precision, music, rooms, stage)
            batch = Batch(audio, lengths, noise, *parts)
            changed = self.settings.polish_weights if stage is POLISH else {}
            terms = {name: TERMS[name](batch) for name, x in (self.weights | changed).items() if x}
            loss = torch.stack([self.weight(name, step) * x for name, x in terms.items()]).sum()
            stats = {f"loss_{name}": value.detach() for name, value in terms.items()}
            stats["voiced_share"] = batch.voiced.sum() / batch.mask.sum()
        return loss, {"loss": loss.detach(), **stats}

    def weight(self, name: str, step: float) -> float:
        """Return the weight of a loss after ``step`` steps."""
        if name == "pseudo" and not (self.training or self.settings.pseudo_in_validation):
            return 0.0
        if stage_at(step, self.settings, self.training) is POLISH:
            return self.settings.polish_weights.get(name, self.weights[name])
        warmup = self.settings.warmup_steps
        if name in AFTER_WARMUP and step < warmup:
            return 0.0
        if name == "ap" and step < 2 * warmup:
            return self.weights[name] * max(0.0, step / warmup - 1)
        return self.weights[name]
