"""The energy gate that ``gate_db`` asks for.

A gate gives the dB by which each frame passes it, negative where the frame is unvoiced.
"""

import torch
from torch import Tensor

from slash_espnet.model.rules.windows import NOTHING, Window

PLAIN_SECONDS = 4.0


def plain_gate(logits: Tensor, level_db: Tensor, gate_db: Tensor, window: Window) -> Tensor:
    """Stop every frame that is ``gate_db`` under the loudest voiced frame nearby."""
    voiced_db = torch.where(logits > 0, level_db, NOTHING)
    return level_db - window.highest("plain", voiced_db, PLAIN_SECONDS) + gate_db
