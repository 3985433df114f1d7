"""What a stream can do in place of the sparing gate, knowing only the past."""

import math

import torch
from torch import Tensor

from slash_espnet.network.state import State
from slash_espnet.tracking.graph.postprocess.gate import DEFAULT_DB, SURE_LOGIT
from slash_espnet.tracking.graph.postprocess.units import CENTS_AN_OCTAVE

VOICE_SECONDS = 2.0
# Before any voice there is nothing to measure hum against but the full scale.
MAINS_HZ, MAINS_CENTS, MAINS_LOUDEST_DB = (50.0, 60.0), 25.0, -40.0
# Added to a level, it makes it positive, as `State.highest` needs.
_LIFT_DB = 250.0


def live_gate(
    logits: Tensor, level_db: Tensor, log2_f0: Tensor, frame_rate: float, state: State
) -> Tensor:
    """Mark (B, T) faint mains hum, and the unsure frames that are far under a recent sure one."""
    sure, lifted_db = logits > SURE_LOGIT, level_db + _LIFT_DB
    voice_db = state.highest(
        "voice", (lifted_db * sure)[..., None], round(VOICE_SECONDS * frame_rate)
    )
    faint = ~sure & (lifted_db < voice_db[..., 0] - DEFAULT_DB)
    apart = torch.minimum(*((log2_f0 - math.log2(hz)).abs() for hz in MAINS_HZ))
    return faint | ((apart < MAINS_CENTS / CENTS_AN_OCTAVE) & (level_db < MAINS_LOUDEST_DB))
