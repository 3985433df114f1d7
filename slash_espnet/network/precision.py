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


def fast_on_cpu() -> torch.dtype | None:
    """Return bfloat16 if this CPU has instructions for it. Without them it is the slower."""
    has_it = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return torch.bfloat16 if has_it() else None
