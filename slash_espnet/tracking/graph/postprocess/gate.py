"""Telling faint background from the voice by its level.

Hum or distant music before the first word looks like a voice to a network that sees 85 ms ahead.
Each gate gives the dB (B, T) by which a frame passes it, negative where the frame is unvoiced.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

DEFAULT_DB = 30.0
VOICE_SECONDS = 4.0
# A frame is surely a voice when the network is this certain for this long, over mains hum's pitch.
SURE_LOGIT, SURE_SECONDS, SURE_LOWEST_HZ = 4.0, 0.05, 70.0
# Background is steady, so it cannot stand this far over the quietest sound nearby.
PROMINENT_DB, BACKGROUND_SECONDS = 20.0, 2.0
DIGITAL_SILENCE_DB = -150.0
_NOTHING_DB = -1e3
_STRIDE = 25


def plain_gate(logits: Tensor, level_db: Tensor, gate_db: Tensor, frame_rate: float) -> Tensor:
    """Stop every frame that is ``gate_db`` under the loudest voiced frame nearby."""
    voiced_db = torch.where(logits > 0, level_db, _NOTHING_DB)
    return level_db - _highest_nearby(voiced_db, VOICE_SECONDS * frame_rate) + gate_db


def sparing_gate(logits: Tensor, level_db: Tensor, log2_f0: Tensor, frame_rate: float) -> Tensor:
    """Stop what is far under a sure voice, unless it is one too or stands over the background.

    So a soft passage beside a loud one passes, and a click is not taken for the voice's level.
    """
    half = round(SURE_SECONDS * frame_rate) // 2
    doubtful = (logits <= SURE_LOGIT) | (log2_f0 <= math.log2(SURE_LOWEST_HZ))
    sure = _highest(doubtful.float(), half) == 0
    voice_db = _highest_nearby(torch.where(sure, level_db, _NOTHING_DB), VOICE_SECONDS * frame_rate)
    sound_db = _highest(torch.where(level_db > DIGITAL_SILENCE_DB, level_db, -_NOTHING_DB), half)
    background_db = -_highest_nearby(-sound_db, BACKGROUND_SECONDS * frame_rate)
    least_db = (voice_db - DEFAULT_DB).minimum(background_db + PROMINENT_DB)
    return torch.where(sure, -_NOTHING_DB, level_db - least_db)


def _highest(values: Tensor, frames: int) -> Tensor:
    """Return the maximum of (B, T) within a few ``frames`` on each side."""
    # The export would fix the length of a pooling in one dimension.
    return F.max_pool2d(values[:, None, None], (1, 2 * frames + 1), 1, (0, frames))[:, 0, 0]


def _highest_nearby(values_db: Tensor, frames: float) -> Tensor:
    """Return the same over about that many ``frames``. Two short maxima make one long one."""
    steps = round(frames / _STRIDE)
    padding = steps * _STRIDE + _STRIDE // 2
    padded = F.pad(values_db, (padding, padding), value=_NOTHING_DB)
    near = F.max_pool2d(padded[:, None, None], (1, _STRIDE), 1)
    return F.max_pool2d(near, (1, 2 * steps + 1), 1, dilation=(1, _STRIDE))[:, 0, 0]
