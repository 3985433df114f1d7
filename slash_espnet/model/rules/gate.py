"""The energy gate that ``gate_db`` asks for, and a gate against clicks.

A gate gives the dB by which each frame passes it, negative where the frame is unvoiced.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.model.rules.windows import DIGITAL_SILENCE_DB, NOTHING, Window

PLAIN_SECONDS = 4.0
# A frame that is stopped outright falls short by this much.
STOPPED_DB = -3.0


def plain_gate(logits: Tensor, level_db: Tensor, gate_db: Tensor, window: Window) -> Tensor:
    """Stop every frame that is ``gate_db`` under the loudest voiced frame nearby."""
    voiced_db = torch.where(logits > 0, level_db, NOTHING)
    return level_db - window.highest("plain", voiced_db, PLAIN_SECONDS) + gate_db


def click_gate(logits: Tensor, level_db: Tensor) -> Tensor:
    """Stop a frame that alone is voiced, and two beside digital silence, as at a recording's ends.

    Any DC offset is a step there, and a step looks like half a period of a low square wave.
    """
    both = torch.cat([logits > 0, level_db > DIGITAL_SILENCE_DB], dim=-1).float()
    voiced, sounding = F.pad(both, (0, 0, 2, 2)).split(1, dim=-1)
    alone = voiced[..., 1:-3, :] + voiced[..., 3:-1, :] == 0
    short = _all_of_three(1 - _all_of_three(voiced)) > 0
    beside_silence = _all_of_three(_all_of_three(sounding)) == 0
    return torch.where((logits > 0) & (alone | (short & beside_silence)), STOPPED_DB, -NOTHING)


def _all_of_three(marks: Tensor) -> Tensor:
    return -F.max_pool2d(-marks, (3, 1), 1)
