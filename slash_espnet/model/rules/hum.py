"""Telling mains hum from a voice in a stream, which may have heard no voice to compare it with.

The network voices any steady tone. But hum keeps to the mains' pitch, as no voice does for long.
"""

import math

import torch
from torch import Tensor

from slash_espnet.model.rules.gate import SURE_LOGIT
from slash_espnet.model.rules.windows import NOTHING
from slash_espnet.model.state import State

# Each pitch in Hz, the cents within which hum is read there, its greatest level in dBFS, and the
# evidence that it needs there. A pure 50 Hz can be read sharp. A rectifier doubles the
# pitch to where men speak and test tones lie.
MAINS = ((50.25, 22, 1e3, 0), (60, 12, 1e3, 0), (100, 10, -25, 0.45), (120, 10, -25, 0.45))
# There is hum if this share of the recent voiced frames lies there.
SHARE, RECENT_SECONDS = 0.75, 2.0
# The start of a hum may be misread, so an unsure frame that is near, or far, counts for less.
UNSURE_WEIGHTS = (0.4, 0.1)
# Hum is stopped within these cents of its pitch, and up to this far over its mean level.
NEAR_CENTS, OVER_DB = 100, 5.0


def hum_gate(
    logits: Tensor, level_db: Tensor, log2_f0: Tensor, frame_rate: float, state: State
) -> Tensor:
    """Return the dB by which each frame stands over the hum that has been heard, if any has."""
    rows = [(math.log2(hz), *rest) for hz, *rest in MAINS]
    centres, widths, loudest_db, doubt = log2_f0.new_tensor(rows).T
    cents, voiced = 1200 * (log2_f0 - centres).abs(), (logits > 0).float()
    near = cents < NEAR_CENTS
    on_it = (cents < widths) & (level_db < loudest_db)
    counted = torch.where(on_it | (logits > SURE_LOGIT), 1.0, torch.where(near, *UNSURE_WEIGHTS))
    on_it, counted = voiced * on_it, voiced * counted
    recent = torch.cat([on_it - SHARE * counted, on_it, on_it * level_db], dim=-1)
    (sums,) = state.sums("hum", recent, (round(RECENT_SECONDS * frame_rate),), 0)
    evidence, count, total_db = sums.split(len(MAINS), dim=-1)
    margin_db = level_db - total_db / count.clamp(min=1) - OVER_DB
    # The 0.01 keeps the rounding of the sums from deciding.
    stopped = near & (evidence > doubt + 0.01)
    return torch.where(stopped, margin_db, -NOTHING).amin(dim=-1, keepdim=True)
