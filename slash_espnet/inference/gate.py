"""Unvoicing what is far quieter than the voice around it. Not in the paper, and not learned.

Hum or distant music before the first word looks like a voice to a network that sees 85 ms
ahead. A whole recording shows how faint it was.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

REACH_SECONDS = 4.0
DB_A_LOGIT = 1.5
_STRIDE = 25


def gated_voicing(voicing: Tensor, level_db: Tensor, gate_db: float, frame_rate: float) -> Tensor:
    """Lower the logits (B, T) of frames ``gate_db`` under the loudest voiced frame nearby."""
    steps = round(REACH_SECONDS * frame_rate / _STRIDE)
    reach = steps * _STRIDE + _STRIDE // 2
    voiced_db = F.pad(torch.where(voicing > 0, level_db, -1e3), (reach, reach), value=-1e3)
    # Two short sliding maxima make one long one.
    near = F.max_pool1d(voiced_db[:, None], _STRIDE, stride=1)
    loudest = F.max_pool1d(near, 2 * steps + 1, stride=1, dilation=_STRIDE)[:, 0]
    return voicing.minimum((level_db - loudest + gate_db) / DB_A_LOGIT)
