"""Random numbers in the shapes that augmentation needs, from PyTorch's global generator."""

import math
from collections.abc import Callable
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor


class Range(NamedTuple):
    """Even draws, on a ``log`` scale or not, for a ``share`` of the items; the rest get 0."""

    low: float
    high: float
    log: bool = False
    share: float = 1.0


class Draws:
    """Draws one value, or one curve, for each of ``items`` items."""

    def __init__(self, items: int, device: torch.device) -> None:
        self.items = items
        self.device = device

    def __call__(self, values: Range) -> Tensor:
        """Return (B, 1)."""
        draw = self.log_uniform if values.log else self.uniform
        return draw(values.low, values.high) * self.chance(values.share)

    def uniform(self, low: float, high: float) -> Tensor:
        """Return (B, 1)."""
        return low + (high - low) * torch.rand(self.items, 1, device=self.device)

    def log_uniform(self, low: float, high: float) -> Tensor:
        """Return (B, 1), even on a logarithmic scale."""
        return self.uniform(math.log(low), math.log(high)).exp()

    def chance(self, probability: float | Tensor) -> Tensor:
        """Return (B, 1) booleans."""
        return self.uniform(0, 1) < probability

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


def where_chosen(
    chosen: Tensor, make: Callable[..., Tensor], *inputs: Tensor, rest: Tensor
) -> Tensor:
    """Return ``torch.where(chosen, make(*inputs), rest)``, making only the chosen items."""
    rows = chosen[:, 0].nonzero()[:, 0]
    if not len(rows):
        return rest
    return rest.index_copy(0, rows, make(*(x.index_select(0, rows) for x in inputs)))
