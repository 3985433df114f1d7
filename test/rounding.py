"""A CPU that rounds as a GPU's tensor cores do."""

from contextlib import contextmanager

import torch
from torch.utils._python_dispatch import TorchDispatchMode

aten = torch.ops.aten
# The places of the factors among each operator's arguments.
PRODUCTS = {aten.mm: (0, 1), aten.bmm: (0, 1), aten.addmm: (1, 2), aten.baddbmm: (1, 2)}


def to_tf32(x):
    if x.dtype != torch.float32:
        return x
    return ((x.contiguous().view(torch.int32) + 0x1000) & ~0x1FFF).view(torch.float32)


class _Rounding(TorchDispatchMode):
    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        factors = (PRODUCTS | {aten.convolution: (0, 1)}).get(func.overloadpacket, ())
        return func(
            *(to_tf32(x) if i in factors else x for i, x in enumerate(args)), **kwargs or {}
        )


@contextmanager
def tf32():
    """Round in convolutions, as cuDNN does by default, and in products, as `use_tf32` allows."""
    flags, before = torch.backends.mkldnn.matmul, torch.backends.mkldnn.matmul.fp32_precision
    flags.fp32_precision = "tf32"
    try:
        with _Rounding():
            yield
    finally:
        flags.fp32_precision = before
