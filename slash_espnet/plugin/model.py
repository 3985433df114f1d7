"""The model that ESPnet's trainer drives."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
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
        accum_grad: Batches in one step of the optimiser, which is what the warm-up counts.
    """

    steps: Tensor

    def __init__(
        self,
        network: SlashNetwork,
        objective: Objective,
        collapse_patience: int = 300,
        accum_grad: int = 1,
    ) -> None:
        super().__init__()
        self.network = network
        self.objective = objective
        self._accum_grad = accum_grad
        self._collapse = CollapseAlarm(collapse_patience)
        self._divergence = DivergenceAlarm()
        # Batches so far. A float, because ESPnet's checkpoint averaging sums integer buffers.
        self.register_buffer("steps", torch.zeros(()))

    def forward(
        self,
        speech: Tensor,
        speech_lengths: Tensor,
        noise: Tensor | None = None,
        music: Tensor | None = None,
        rooms: Tensor | None = None,
        **kwargs: Any,
    ) -> tuple[Tensor, dict[str, Tensor], Tensor]:
        """Return the loss, statistics and weight of padded 24 kHz ``speech`` (B, N)."""
        step, batch = divmod(float(self.steps), self._accum_grad)
        step = step if self.training else math.inf
        with _own_random_numbers(self._seed(), speech.device):
            loss, stats = self.objective(
                self.network, speech, speech_lengths, noise, step, music, rooms
            )
        if self.training:
            self.steps += 1
        # DataParallel's replicas share the alarms, and one of them is enough to count a step.
        counts = not (getattr(self, "_is_replica", False) and speech.device.index)
        if self.training and counts and not batch:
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


@contextmanager
def _own_random_numbers(seed: int, device: torch.device) -> Iterator[None]:
    """Seed the CPU and this device alone: other GPUs may be running replicas in other threads."""
    with torch.random.fork_rng(devices=[device] if device.type == "cuda" else []):
        if device.type == "cuda":
            torch.default_generator.manual_seed(seed)
            torch.cuda.default_generators[device.index].manual_seed(seed + (device.index << 32))
        else:
            torch.manual_seed(seed)
        yield
