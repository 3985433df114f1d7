"""Running layers on a large batch in bounded memory, by computing them again when going back."""

from typing import Any

import torch
from torch import Tensor, nn

from slash_espnet.network.precision import current_precision, in_precision


def recomputed(layers: nn.Module, x: Tensor, rows: int) -> Tensor:
    """Return ``layers(x)`` flattened for each row, ``rows`` at a time. ``x`` gets no gradient.

    PyTorch's ``checkpoint`` on each chunk leaves small tensors between the large ones that it
    frees. glibc cannot reuse those gaps, and the process grows to several times what is live.
    """
    # The replicas of DataParallel list no parameters.
    found = (
        getattr(layer, name, None) for layer in layers.modules() for name in ("weight", "bias")
    )
    weights = [w for w in found if w is not None and w.requires_grad]
    result: Tensor = _Recomputed.apply(layers, rows, x, *weights)
    return result


class _Recomputed(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, layers: nn.Module, rows: int, x: Tensor, *weights: Tensor) -> Tensor:
        ctx.precision = current_precision(x.device)
        ctx.layers, ctx.rows, ctx.x, ctx.weights = layers, rows, x, weights
        result = x.new_empty(len(x), layers(x[:1]).numel())
        for chunk, place in zip(x.split(rows), result.split(rows), strict=True):
            place.copy_(layers(chunk).flatten(1))
        return result

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        totals = [torch.zeros_like(w) for w in ctx.weights]
        for chunk, part in zip(ctx.x.split(ctx.rows), gradient.split(ctx.rows), strict=True):
            with torch.enable_grad(), in_precision(chunk.device, ctx.precision):
                again = ctx.layers(chunk).flatten(1).to(part.dtype)
            for total, own in zip(
                totals, torch.autograd.grad(again, ctx.weights, part), strict=True
            ):
                total += own
        return None, None, None, *totals
