"""Matrix products that keep their precision whatever a host has allowed.

TF32 keeps 10 bits of each factor, which puts a floor at about -66 dB under a spectrum, and moves
log2 F0 by cents. cuDNN's convolutions use it by default, so signal processing here uses none.
"""

import torch
from torch import Tensor


def exact_matmul(first: Tensor, second: Tensor) -> Tensor:
    """Return ``first @ second``, by double precision where single precision may be rounded."""
    backend = torch.backends.mkldnn if first.is_cpu else torch.backends.cuda
    # torch.compile cannot read that setting.
    compiling = torch.compiler.is_dynamo_compiling()
    exact = first.is_cpu if compiling else backend.matmul.fp32_precision in ("none", "ieee")
    if first.is_mps or exact:
        return first @ second
    return (first.double() @ second.double()).to(first.dtype)
