"""Means over the frames that ``mask`` (B, T) selects, which leave padding out of a loss."""

import torch
from torch import Tensor


def masked_mean(values: Tensor, mask: Tensor) -> Tensor:
    """Average (B, T) or (B, T, K) over the selected frames; 0 when there are none."""
    if values.dim() > mask.dim():
        values = values.mean(dim=-1)
    return torch.where(mask, values, 0).sum() / mask.sum().clamp(min=1)


def distance(first: Tensor, second: Tensor, mask: Tensor, weights: Tensor | None = None) -> Tensor:
    """Return the paper's L1 norm, as a mean over frames and over bins with ``weights`` (K,)."""
    difference = (first - second).abs()
    return masked_mean(difference if weights is None else difference * weights, mask)
