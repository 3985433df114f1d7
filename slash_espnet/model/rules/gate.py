"""The energy gate that ``gate_db`` asks for, and a gate against clicks.

A gate gives the dB by which each frame passes it, negative where the frame is unvoiced.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.model.rules.windows import NOTHING, Window

PLAIN_SECONDS = 4.0
# A frame that is stopped outright falls short by this much.
STOPPED_DB = -3.0


def plain_gate(logits: Tensor, level_db: Tensor, gate_db: Tensor, window: Window) -> Tensor:
    """Stop every frame that is ``gate_db`` under the loudest voiced frame nearby."""
    voiced_db = torch.where(logits > 0, level_db, NOTHING)
    return level_db - window.highest("plain", voiced_db, PLAIN_SECONDS) + gate_db


def lone_gate(logits: Tensor) -> Tensor:
    """Stop a frame that alone is voiced, as where an offset begins. That is a click."""
    around = F.pad(logits, (0, 0, 1, 1))
    lone = (logits > 0) & (around[..., :-2, :].maximum(around[..., 2:, :]) <= 0)
    return torch.where(lone, STOPPED_DB, -NOTHING)
