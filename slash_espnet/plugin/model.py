"""The model that ESPnet's trainer drives."""

import math
from typing import Any

import torch
from espnet2.torch_utils.device_funcs import force_gatherable
from espnet2.train.abs_espnet_model import AbsESPnetModel
from torch import Tensor

from slash_espnet.network.network import SlashNetwork
from slash_espnet.plugin.alarms import CollapseAlarm, DivergenceAlarm
from slash_espnet.training.objective import Objective


class ESPnetSlashModel(AbsESPnetModel):
    """A SLASH network with its training objective.

    Args:
        network: What is trained, and later used for analysis.
        objective: The losses.
        collapse_patience: Steps with hardly a voiced frame after which training stops with an
            error; 0 only warns.
    """

    steps: Tensor

    def __init__(
        self, network: SlashNetwork, objective: Objective, collapse_patience: int = 300
    ) -> None:
        super().__init__()
        self.network = network
        self.objective = objective
        self._collapse = CollapseAlarm(collapse_patience)
        self._divergence = DivergenceAlarm()
        # A float, because ESPnet's checkpoint averaging sums integer buffers.
        self.register_buffer("steps", torch.zeros(()))

    def forward(
        self, speech: Tensor, speech_lengths: Tensor, noise: Tensor | None = None, **kwargs: Any
    ) -> tuple[Tensor, dict[str, Tensor], Tensor]:
        """Return the loss, statistics and weight of padded 24 kHz ``speech`` (B, N)."""
        step = float(self.steps) if self.training else math.inf
        seed = self._seed()
        with torch.random.fork_rng(devices=[speech.device] if speech.is_cuda else []):
            torch.manual_seed(seed)
            loss, stats = self.objective(self.network, speech, speech_lengths, noise, step)
        if self.training:
            self.steps += 1
            self._divergence.observe(float(stats["loss"]))
            if step >= self.objective.settings.warmup_steps:
                self._collapse.observe(float(stats["voiced_share"]))
        return force_gatherable((loss, stats, len(speech)), loss.device)

    def collect_feats(self, **batch: Tensor) -> dict[str, Tensor]:
        """Return nothing: no feature needs statistics."""
        return {}

    def _seed(self) -> int:
        """Differ between ranks, which ESPnet seeds alike, and repeat in validation."""
        distributed = torch.distributed.is_available() and torch.distributed.is_initialized()
        rank = torch.distributed.get_rank() if distributed else 0
        return rank + (int(torch.randint(2**31, ())) if self.training else 0)
