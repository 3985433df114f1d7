"""The rules of older models, which keep their results by them. No bundled model uses these."""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.model.refining.refiner import Refinement
from slash_espnet.model.rules.windows import NOTHING, Window, highest_within

# By `RuleSettings.smoothing`.
SAME_NOTE_CENTS = {"past": 300, "around": 540, "steady": 540}
# The smoother's reach and fade, when it reads the past alone and when it reads both sides.
PAST_STEADINESS, AROUND_STEADINESS = (150, (0.3, 0.5)), (400, (0.33, 0.43))


def mean_offset(refinement: Refinement, smoothing: str) -> Tensor:
    """Return the octaves (B, T) from F0 to its neighbours' mean, which is weighted by power."""
    powers, distance = refinement.powers, refinement.neighbours - refinement.log2_f0[..., None]
    offsets = torch.arange(powers.shape[-1], device=powers.device) - powers.shape[-1] // 2
    apart = (distance * (1200 / SAME_NOTE_CENTS[smoothing])).square().square()
    weights = powers * torch.exp(-0.5 * (offsets / 1.2).square() - apart)
    return (weights * distance).sum(dim=-1) / (weights.sum(dim=-1) + 1e-30)


def sparing_gate(logits: Tensor, level_db: Tensor, log2_f0: Tensor, window: Window) -> Tensor:
    """Stop what is far under a sure voice, unless it is one too or stands over the background.

    Hum, which is under 70 Hz or holds its level for 2 s, is never sure, and has a stricter limit.
    """
    half = round(0.05 * window.frame_rate) // 2
    sound_db = highest_within(torch.where(level_db > -150, level_db, -NOTHING), half)
    background_db = -window.highest("background", -sound_db, 2)
    low = log2_f0 <= math.log2(70)
    spread_db = window.highest("most", sound_db, 1) + window.highest("least", -sound_db, 1)
    hum = low | (window.highest("drone", (spread_db < 2).float(), 1) > 0)
    sure = highest_within(((logits <= 4) | hum).float(), half) == 0
    sure_db = torch.where(sure, level_db, NOTHING)

    least_db = (window.highest("voice", sure_db, 4) - 30).minimum(background_db + 20)
    blocks = F.max_pool2d(F.pad(sure_db, (0, 0, 0, 50), value=NOTHING), (25, 1))
    own_block = torch.arange(sure_db.shape[2], device=sure_db.device) // 25
    far_db = highest_within(blocks, round(30 * window.frame_rate / 25)).index_select(2, own_block)
    hum_db = (far_db - torch.where(low, 10.0, 30.0)).minimum(background_db + 5)
    least_db = torch.where(hum, least_db.maximum(hum_db), least_db)
    return torch.where(sure, -NOTHING, level_db - least_db)


def live_gate(logits: Tensor, level_db: Tensor, log2_f0: Tensor, window: Window) -> Tensor:
    """Mark faint mains hum, and the unsure frames that are far under a recent sure one."""
    sure = logits > 4
    voice_db = window.highest("voice", torch.where(sure, level_db, NOTHING), 2)
    apart = torch.minimum(*((log2_f0 - math.log2(hz)).abs() for hz in (50, 60)))
    return (~sure & (level_db < voice_db - 30)) | ((apart < 25 / 1200) & (level_db < -40))


def brief_leaps(log2_f0: Tensor, voiced: Tensor) -> Tensor:
    """Mark the voiced frames that leap by over 0.7 octaves for six frames or fewer."""
    # An unvoiced frame's 0 is like no pitch.
    taps = torch.eye(31, device=log2_f0.device)[:, None, :, None]
    around = F.conv2d(log2_f0 * voiced, taps, padding=(15, 0))
    alike = ((around - log2_f0).abs() < 0.7).float().sum(dim=1, keepdim=True)
    others = around.clamp(max=1).sum(dim=1, keepdim=True) - alike
    return voiced & (alike <= 6) & (others > 2 * alike)
