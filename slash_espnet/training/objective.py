"""The weighted sum of the losses, with its warm-up."""

import math
from copy import deepcopy
from dataclasses import asdict, replace

import torch
from torch import Tensor, nn

from slash_espnet.dsp.constants import HIGHEST_HZ
from slash_espnet.dsp.guide import PitchGuide
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.network_settings import NetworkSettings
from slash_espnet.model.precision import current_precision, in_precision
from slash_espnet.model.refining.autocorrelation import Autocorrelation
from slash_espnet.support.checks import require
from slash_espnet.training.additions.synthetic.examples import ExampleMaker, Examples
from slash_espnet.training.batch import Batch, Teachers, taught
from slash_espnet.training.curriculum import Curriculum
from slash_espnet.training.objective_settings import ObjectiveSettings
from slash_espnet.training.terms import NEED_REFINER, NEED_SCENES, NEED_VOICES, TERMS

# These trust the network's own F0, which is noise at first.
AFTER_WARMUP = ("pseudo", "recon", "scene", "steady")


def example_maker(
    network: NetworkSettings, settings: ObjectiveSettings, curriculum: Curriculum
) -> ExampleMaker:
    """Return the stage that makes what these losses read, and no more."""
    used = {name for name, weight in asdict(settings.weights).items() if weight}
    # A whistle is background, so it has to stay above the network's range.
    whistle, rise = curriculum.scenes.whistle_hz, network.highest_hz - HIGHEST_HZ
    whistle = replace(whistle, low=whistle.low + rise, high=whistle.high + rise)
    return ExampleMaker(
        network.hop_length,
        labels=network.refiner_channels > 0,
        voices=settings.voices_per_item * bool(used & NEED_VOICES),
        scenes=settings.scenes_per_item * bool(used & NEED_SCENES),
        curriculum=replace(curriculum, scenes=replace(curriculum.scenes, whistle_hz=whistle)),
        highest_hz=network.highest_hz,
    )


class Objective(nn.Module):
    """Computes the training loss of a network like ``network`` on a batch of unlabelled audio."""

    def __init__(
        self,
        settings: ObjectiveSettings,
        network: SlashNetwork,
        teacher: SlashNetwork | None = None,
        curriculum: Curriculum | None = None,
    ) -> None:
        super().__init__()
        self.settings, self.curriculum = settings, curriculum or Curriculum()
        self.guide = PitchGuide(settings.guide_half_harmonics, settings.guide_lowest_hz)
        self.autocorrelation = Autocorrelation(network.encoder.range_hz[1])
        # One copy for each device. It is no submodule, so checkpoints and optimisers leave it out.
        self._teacher = {torch.device("cpu"): teacher}
        self.weights: dict[str, float] = {
            name: value for name, value in asdict(settings.weights).items() if value
        }
        has_refiner = network.refiner is not None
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
        self, network: SlashNetwork, examples: Examples, step: Tensor | float = math.inf
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """Return the loss, and for the log each unweighted term and the voiced share.

        Args:
            network: The network to teach.
            examples: As `example_maker` makes them for these settings.
            step: Optimiser steps so far. Validation leaves it out, so that epochs can be compared.
        """
        device = examples.speech.device
        precision = current_precision(device)
        # Signal processing stays in float32 under the trainer's mixed precision.
        with in_precision(device, None):
            examples = taught(examples, self.teacher_on(device))
            teachers, noises = Teachers(self.guide, self.autocorrelation), self.curriculum.noises
            batch = Batch(examples, network, teachers, self.settings, noises, precision)
            terms = {name: TERMS[name](batch) for name in self.weights}
            loss = torch.stack([self.weight(name, step) * x for name, x in terms.items()]).sum()
            stats = {f"loss_{name}": value.detach() for name, value in terms.items()}
            stats["voiced_share"] = batch.voiced_share
        return loss, {"loss": loss.detach(), **stats}

    def teacher_on(self, device: torch.device) -> SlashNetwork | None:
        """Return the teacher's copy for a device."""
        if device not in self._teacher:
            original = self._teacher[torch.device("cpu")]
            self._teacher[device] = original and deepcopy(original).to(device)
        return self._teacher[device]

    def weight(self, name: str, step: Tensor | float) -> Tensor | float:
        """Return the weight of a loss after ``step`` steps, which may be counted on a device."""
        if name == "pseudo" and not (self.training or self.settings.pseudo_in_validation):
            return 0.0
        warmup, weight = self.settings.warmup_steps, self.weights[name]
        if name in AFTER_WARMUP:
            return weight * (step >= warmup)
        if name == "ap" and warmup:
            return weight * torch.as_tensor(step / warmup - 1).clamp(0, 1)
        return weight
