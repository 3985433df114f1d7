"""Choosing the precision of a stretch of computation, on any device."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch


def in_precision(device: torch.device, dtype: torch.dtype | None) -> AbstractContextManager[Any]:
    """Use mixed precision in ``dtype``, or with None switch a caller's mixed precision off."""
    if not torch.amp.is_autocast_available(device.type):
        return nullcontext()
    return torch.autocast(device.type, dtype=dtype, enabled=dtype is not None)


def current_precision(device: torch.device) -> torch.dtype | None:
    """Return the mixed precision in force, as `in_precision` takes it."""
    kind = device.type
    mixed = torch.amp.is_autocast_available(kind) and torch.is_autocast_enabled(kind)
    return torch.get_autocast_dtype(kind) if mixed else None


def fast_precision(device: torch.device) -> torch.dtype | None:
    """Return the lower precision that the device has instructions for. An emulated one is slower.

    Gradients in float16 need a scaler, which ESPnet's trainer has on every GPU.
    """
    if device.type == "cuda":
        generation = torch.cuda.get_device_capability(device)[0]
        return torch.bfloat16 if generation >= 8 else torch.float16 if generation == 7 else None
    has_it = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return torch.bfloat16 if device.type == "cpu" and has_it() else None
