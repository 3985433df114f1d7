"""Training on each batch several times, which shares out the cost of making it.

This is data echoing (Choi et al., 2019). A batch that was last seen some hundreds of steps ago
teaches as much as a new one, and one from some tens of steps ago far less.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from espnet2.iterators.abs_iter_factory import AbsIterFactory

from slash_espnet.plugin.batches import Loaded
from slash_espnet.support.limits import MOST_REUSED_BYTES


@dataclass
class ReusingFactory(AbsIterFactory):
    """Gives each batch of a ``loader`` so many ``times``, up to ``steps`` in an epoch."""

    loader: AbsIterFactory
    times: int
    steps: int | None

    def build_iter(self, epoch: int, shuffle: bool | None = None) -> Iterator[Loaded]:
        """Keep nothing from epoch to epoch, so that a resumed run is an unbroken one."""
        return islice(reused(self.loader.build_iter(epoch, shuffle), self.times), self.steps)


def reused(
    batches: Iterable[Loaded], times: int, most_bytes: float = MOST_REUSED_BYTES
) -> Iterator[Loaded]:
    """Go so many ``times`` through the batches, in stretches that take about ``most_bytes``."""
    kept: list[Loaded] = []
    size = 0
    for ids, batch in batches:
        # A worker's tensors hold shared memory and file descriptors, and both are scarce.
        kept.append((ids, {name: values.clone() for name, values in batch.items()}))
        size += sum(values.nbytes for values in batch.values())
        yield ids, batch
        if size >= most_bytes:
            yield from kept * (times - 1)
            kept, size = [], 0
    yield from kept * (times - 1)
