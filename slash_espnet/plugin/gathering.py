"""Making the examples of several batches at once, on a GPU.

That takes thousands of small operators, however large the batch. The host needs longer to send
them than the GPU needs to run them, and about as long as for the rest of a step.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import torch
from espnet2.iterators.abs_iter_factory import AbsIterFactory
from torch import Tensor

from slash_espnet.plugin.batches import Loaded
from slash_espnet.training.additions.synthetic.examples import Examples


@dataclass
class GatheringFactory(AbsIterFactory):
    """Gives the batches of a ``loader`` as examples, which it has made for ``count`` together."""

    loader: AbsIterFactory
    count: int
    make: Callable[[Loaded], Examples]
    hop_length: int
    device: torch.device

    def build_iter(self, epoch: int, shuffle: bool | None = None) -> Iterator[Loaded]:
        batches = map(self._sent, self.loader.build_iter(epoch, shuffle))
        while group := list(islice(batches, self.count)):
            examples, first = self.make(_joined(group)), 0
            for ids, batch in group:
                items, first = slice(first, first + len(ids)), first + len(ids)
                own = examples.part(items, batch["speech"].shape[1], self.hop_length)
                yield ids, own.as_tensors()

    def _sent(self, loaded: Loaded) -> Loaded:
        ids, batch = loaded
        return ids, {name: x.to(self.device, non_blocking=True) for name, x in batch.items()}


def _joined(group: list[Loaded]) -> Loaded:
    ids, batches = zip(*group, strict=True)
    joined = {name: _looped([x[name] for x in batches]) for name in batches[0]}
    return [key for keys in ids for key in keys], joined


def _looped(tensors: list[Tensor]) -> Tensor:
    """Join lengths (B,), or sounds (B, N, ...) that are repeated up to the longest."""
    if tensors[0].dim() == 1:
        return torch.cat(tensors)
    steps = torch.arange(max(x.shape[1] for x in tensors), device=tensors[0].device)
    return torch.cat([x.index_select(1, steps % x.shape[1]) for x in tensors])
