"""Choosing the precision of a stretch of computation, on any device."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import torch


def in_precision(device: torch.device, dtype: torch.dtype | None) -> AbstractContextManager[Any]:
    """Use mixed precision in ``dtype``, or with None switch a caller's mixed precision off."""
    if device.type == "meta":  # before 2.12, torch.compile cannot ask which devices have it
        return nullcontext()
    return torch.autocast(device.type, dtype=dtype, enabled=dtype is not None)


@contextmanager
def in_float32(device: torch.device) -> Iterator[None]:
    """Switch off a caller's mixed precision, and its default dtype if that is another."""
    theirs = torch.get_default_dtype()
    if theirs != torch.float32:
        torch.set_default_dtype(torch.float32)
    try:
        with in_precision(device, None):
            yield
    finally:
        if theirs != torch.float32:
            torch.set_default_dtype(theirs)


def current_precision(device: torch.device) -> torch.dtype | None:
    """Return the mixed precision in force, as `in_precision` takes it."""
    kind = device.type
    mixed = kind != "meta" and torch.is_autocast_enabled(kind)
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
