"""Random numbers in the shapes that augmentation needs, from PyTorch's global generators.

Which items get a costly treatment is drawn on the host, so that a GPU is never asked and never
waited for. Everything else is drawn on the device.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.grid import sent_to
from slash_espnet.training.curriculum import Range


class Draws:
    """Draws one value, or one curve, for each of ``items`` items."""

    def __init__(self, items: int, device: torch.device) -> None:
        self.items = items
        self.device = device

    def __call__(self, values: Range) -> Tensor:
        """Return (B, 1)."""
        if not values.share:
            return torch.zeros(self.items, 1, device=self.device)
        draw = self.log_uniform if values.log else self.uniform
        drawn = draw(values.low, values.high)
        return drawn if values.share == 1 else drawn * self.chance(values.share)

    def uniform(self, low: float, high: float) -> Tensor:
        """Return (B, 1)."""
        return low + (high - low) * torch.rand(self.items, 1, device=self.device)

    def log_uniform(self, low: float, high: float) -> Tensor:
        """Return (B, 1), even on a logarithmic scale."""
        return self.uniform(math.log(low), math.log(high)).exp()

    def chance(self, probability: float | Tensor) -> Tensor:
        """Return (B, 1) booleans."""
        return self.uniform(0, 1) < probability

    def lots(self) -> Tensor:
        """Return (B, 1) on the host, spread evenly over 0 to 1, so that each batch is typical."""
        return (torch.randperm(self.items)[:, None] + torch.rand(self.items, 1)) / self.items

    def choose(self, share: float | Tensor) -> Tensor:
        """Return (B, 1) booleans on the host, as `replace_chosen` takes them."""
        return self.lots() < share

    def sent(self, chosen: Tensor) -> Tensor:
        """Return a copy on the device of what was drawn on the host."""
        return sent_to(self.device, chosen)

    def normal(self, size: int) -> Tensor:
        """Return white noise, (B, size)."""
        return torch.randn(self.items, size, device=self.device)

    def curve(self, size: int, spacing: int) -> Tensor:
        """Return (B, size) that wanders smoothly, by about 1 in ``spacing`` steps."""
        knots = self.normal(size // spacing + 4)[:, None]
        line = F.interpolate(knots, scale_factor=spacing, mode="linear")
        smooth = F.avg_pool1d(line, spacing // 2 + 1, stride=1)[:, 0]
        first = int(torch.randint(spacing, ()))
        return 1.3 * smooth[:, first : first + size]


def replace_chosen(
    values: Tensor, chosen: Tensor, make: Callable[..., Tensor], *inputs: Tensor
) -> Tensor:
    """Overwrite the items that are ``chosen`` (B, 1, on the host), and return ``values``.

    ``make`` is given those items of the ``inputs``, or with no inputs those of ``values``.
    """
    rows = sent_to(values.device, chosen[:, 0].nonzero()[:, 0])
    if len(rows):
        made = make(*(x.index_select(0, rows) for x in inputs or [values]))
        values.index_copy_(0, rows, made)
    return values


@contextmanager
def own_random_numbers(seed: int, device: torch.device) -> Iterator[None]:
    """Seed the CPU and this device alone: other GPUs may be running replicas in other threads."""
    with torch.random.fork_rng(devices=[device] if device.type == "cuda" else []):
        torch.default_generator.manual_seed(seed)
        if device.type == "cuda":
            torch.cuda.default_generators[device.index].manual_seed(seed + (device.index << 32))
        elif device.type == "mps":
            torch.mps.manual_seed(seed)
        yield
