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
