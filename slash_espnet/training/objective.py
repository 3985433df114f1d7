"""The weighted sum of the losses, with its warm-up."""

import math
from copy import deepcopy
from dataclasses import asdict

import torch
from torch import Tensor, nn

from slash_espnet.dsp.guide import PitchGuide
from slash_espnet.network.additions.autocorrelation import Autocorrelation
from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.precision import current_precision, in_precision
from slash_espnet.support.checks import require
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.batch import Batch, Teachers
from slash_espnet.training.objective_settings import ObjectiveSettings
from slash_espnet.training.terms import NEED_REFINER, TERMS

# These trust the network's own F0, which is noise at first.
AFTER_WARMUP = ("pseudo", "recon", "scene", "steady")


class Objective(nn.Module):
    """Computes the training loss of a network on a batch of unlabelled audio."""

    def __init__(
        self, settings: ObjectiveSettings, has_refiner: bool, teacher: SlashNetwork | None = None
    ) -> None:
        super().__init__()
        self.settings = settings
        self.guide = PitchGuide(settings.guide_half_harmonics, settings.guide_lowest_hz)
        self.autocorrelation = Autocorrelation()
        # One copy for each device. It is no submodule, so checkpoints and optimisers leave it out.
        self._teacher = {torch.device("cpu"): teacher}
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
            step: Optimiser steps so far. Validation leaves it out, so that epochs can be compared.
            music: Recorded music (B, N) for the scenes.
            rooms: Impulse responses (B, R) for them, each starting at its direct sound.
        """
        precision = current_precision(audio.device)
        # Signal processing stays in float32 under the trainer's mixed precision.
        with in_precision(audio.device, None):
            teachers = Teachers(self.guide, self.autocorrelation, self._teacher_on(audio.device))
            sounds = Sounds(audio, noise, music, rooms)
            batch = Batch(sounds, lengths, network, teachers, self.settings, precision)
            terms = {name: TERMS[name](batch) for name in self.weights}
            loss = torch.stack([self.weight(name, step) * x for name, x in terms.items()]).sum()
            stats = {f"loss_{name}": value.detach() for name, value in terms.items()}
            stats["voiced_share"] = batch.voiced.sum() / batch.mask.sum()
        return loss, {"loss": loss.detach(), **stats}

    def _teacher_on(self, device: torch.device) -> SlashNetwork | None:
        if device not in self._teacher:
            original = self._teacher[torch.device("cpu")]
            self._teacher[device] = original and deepcopy(original).to(device)
        return self._teacher[device]

    def weight(self, name: str, step: float) -> float:
        """Return the weight of a loss after ``step`` steps."""
        if name == "pseudo" and not (self.training or self.settings.pseudo_in_validation):
            return 0.0
        warmup = self.settings.warmup_steps
        if name in AFTER_WARMUP and step < warmup:
            return 0.0
        if name == "ap" and step < 2 * warmup:
            return self.weights[name] * max(0.0, step / warmup - 1)
        return self.weights[name]
