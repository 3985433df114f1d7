"""The model that ESPnet's trainer drives."""

import math
from collections.abc import Sequence
from typing import Any

import torch
from espnet2.torch_utils.device_funcs import force_gatherable
from espnet2.train.abs_espnet_model import AbsESPnetModel
from torch import Tensor

from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.precision import fast_precision, in_precision
from slash_espnet.plugin.alarms import CollapseAlarm, DivergenceAlarm
from slash_espnet.training.additions.synthetic.examples import Examples
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.draws import own_random_numbers
from slash_espnet.training.objective import Objective, example_maker

# The alarms read a GPU's figures this many batches at a time, as reading waits for it.
ALARM_BATCHES = 25


class ESPnetSlashModel(AbsESPnetModel):
    """A SLASH network with its training objective.

    Args:
        network: What is trained, and later used for analysis.
        objective: The losses.
        collapse_patience: Steps with hardly a voiced frame after which training stops with an
            error; 0 only warns.
        accum_grad: Batches in one step of the optimiser, which is what the warm-up counts.
        use_amp: Run the encoder in the lower precision that is fast on the device, if one is.
    """

    steps: Tensor

    def __init__(
        self,
        network: SlashNetwork,
        objective: Objective,
        collapse_patience: int = 300,
        accum_grad: int = 1,
        use_amp: bool = False,
    ) -> None:
        super().__init__()
        self.network = network
        self.objective = objective
        self.make_examples = example_maker(
            network.settings.network_conf, objective.settings, objective.curriculum
        )
        self._accum_grad, self._use_amp = accum_grad, use_amp
        self._validation_batches: dict[tuple[str, ...], int] = {}
        self._unread: list[Tensor] = []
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
        parts: Tensor | None = None,
        **kwargs: Any,
    ) -> tuple[Tensor, dict[str, Tensor], Tensor]:
        """Return the loss, statistics and weight of padded 24 kHz ``speech`` (B, N).

        The voices and scenes are made here, unless the loader has put them among ``kwargs``.
        """
        step = self.steps // self._accum_grad if self.training else math.inf
        with own_random_numbers(self._seed(kwargs.get("utt_id", ())), speech.device):
            if "voicing_margin" in kwargs:
                given = {"speech": speech, "speech_lengths": speech_lengths, "noise": noise}
                examples = Examples.of_tensors(given | kwargs)
            else:
                sounds = Sounds(speech, noise, music, rooms, parts)
                examples = self.make_examples(sounds, speech_lengths)
            loss, stats = self.learn(examples, step)
        if self.training:
            self._watch(stats)
            self.steps += 1
        weight = torch.full_like(loss, len(speech), dtype=torch.long)
        return force_gatherable((loss, stats, weight), loss.device)

    def learn(
        self, examples: Examples, step: Tensor | float = math.inf
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """Return the loss and statistics of ``examples``, after ``step`` steps."""
        device = examples.speech.device
        # ESPnet's own choice is bfloat16 even where a GPU only emulates it, and nothing on a CPU.
        with in_precision(device, fast_precision(device) if self._use_amp else None):
            loss, stats = self.objective(self.network, examples, step)
        return loss, stats

    def collect_feats(self, **batch: Tensor) -> dict[str, Tensor]:
        """Return nothing: no feature needs statistics."""
        return {}

    def _seed(self, ids: Sequence[str]) -> int:
        """Differ between ranks, which ESPnet seeds alike. A validation batch keeps its own."""
        distributed = torch.distributed.is_available() and torch.distributed.is_initialized()
        rank = torch.distributed.get_rank() if distributed else 0
        if self.training:
            return rank + int(torch.randint(2**31, ()))
        number = self._validation_batches.setdefault(tuple(ids), len(self._validation_batches))
        return rank + (number << 12)

    def _watch(self, stats: dict[str, Tensor]) -> None:
        """Show a training batch to the alarms."""
        # DataParallel's replicas share the alarms, and one of them is enough to count a step.
        if getattr(self, "_is_replica", False) and self.steps.device.index:
            return
        self._unread.append(torch.stack([self.steps, stats["loss"], stats["voiced_share"]]))
        if self.steps.is_cpu or len(self._unread) >= ALARM_BATCHES:
            rows = torch.stack(self._unread).tolist()
            self._unread.clear()
            for batches, loss, voiced_share in rows:
                step, within = divmod(batches, self._accum_grad)
                if not within:
                    self._divergence.observe(loss)
                    if step >= self.objective.settings.warmup_steps:
                        self._collapse.observe(voiced_share)
