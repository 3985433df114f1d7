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
# Hum is lower than a sure voice, or holds its level this closely for this long.
DRONE_DB, DRONE_SECONDS = 2.0, 2.0
# It is stopped where it is the background, and this far under a voice, through long pauses too.
HUM_OVER_BACKGROUND_DB, HUM_UNDER_VOICE_DB, HUM_SECONDS = 5.0, 10.0, 30.0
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
    sound_db = _highest(torch.where(level_db > DIGITAL_SILENCE_DB, level_db, -_NOTHING_DB), half)
    background_db = -_highest_nearby(-sound_db, BACKGROUND_SECONDS * frame_rate)
    low = log2_f0 <= math.log2(SURE_LOWEST_HZ)
    drone = _drones(sound_db, DRONE_SECONDS * frame_rate)
    sure = _highest(((logits <= SURE_LOGIT) | low | drone).float(), half) == 0
    sure_db = torch.where(sure, level_db, _NOTHING_DB)

    voice_db = _highest_nearby(sure_db, VOICE_SECONDS * frame_rate)
    least_db = (voice_db - DEFAULT_DB).minimum(background_db + PROMINENT_DB)
    under_db = torch.where(low, HUM_UNDER_VOICE_DB, DEFAULT_DB)
    hum_db = _highest_far(sure_db, HUM_SECONDS * frame_rate) - under_db
    hum_db = hum_db.minimum(background_db + HUM_OVER_BACKGROUND_DB)
    least_db = torch.where(low | drone, least_db.maximum(hum_db), least_db)
    return torch.where(sure, -_NOTHING_DB, level_db - least_db)


def _drones(sound_db: Tensor, frames: float) -> Tensor:
    """Mark (B, T) every stretch of that many ``frames`` over which the level hardly moves."""
    extremes = _highest_nearby(torch.cat([sound_db, -sound_db]), frames / 2)
    level = (extremes.view(2, len(sound_db), -1).sum(dim=0) < DRONE_DB).float()
    return _highest_nearby(level, frames / 2) > 0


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


def _highest_far(values_db: Tensor, frames: float) -> Tensor:
    """Return the same from the maxima of whole blocks, which suits a far reach."""
    padded = F.pad(values_db, (0, 2 * _STRIDE), value=_NOTHING_DB)
    blocks = F.max_pool2d(padded[:, None, None], (1, _STRIDE))[:, 0, 0]
    own_block = torch.arange(values_db.shape[1], device=values_db.device) // _STRIDE
    return _highest(blocks, round(frames / _STRIDE)).index_select(1, own_block)
