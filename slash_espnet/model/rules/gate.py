"""Energy gates, which tell a faint background from the voice by its level.

Hum or distant music between words can look like a voice to a network that remembers 2 s. A gate
gives the dB by which each frame passes it, negative where the frame is unvoiced.
"""

import math

import torch
from torch import Tensor

from slash_espnet.model.rules.windows import NOTHING, Window

PLAIN_SECONDS = 4.0
# The voice's level is that of the loudest frame of which the network is sure, and for longer than
# a click lasts.
SURE_LOGIT, CLICK_SECONDS, VOICE_SECONDS = 4.0, 0.02, 10.0
# How far under it a frame may lie: at the pitch of mains hum, if unsure, and if sure.
HUM_HZ, HUM_DB, UNSURE_DB, SURE_DB = 70.0, 10.0, 30.0, 45.0
# A background is steady, so it cannot stand this far over the quietest sound nearby.
PROMINENT_DB, BACKGROUND_SECONDS = 20.0, 2.0
DIGITAL_SILENCE_DB = -150.0
# A stream may open with hum, before any voice. It assumes one of at least this level, in dBFS.
USUAL_VOICE_DB = -30.0


def adaptive_gate(logits: Tensor, level_db: Tensor, log2_f0: Tensor, window: Window) -> Tensor:
    """Stop what is far under the voice, unless it stands well over the background."""
    low = log2_f0 <= math.log2(HUM_HZ)
    doubted = (logits <= SURE_LOGIT) | low
    sure = window.highest("doubted", doubted.float(), CLICK_SECONDS) < 0.5
    voice_db = window.highest("voice", torch.where(sure, level_db, NOTHING), VOICE_SECONDS)
    if window.state:
        voice_db = torch.where(low, voice_db.clamp(min=USUAL_VOICE_DB), voice_db)
    sound_db = torch.where(level_db > DIGITAL_SILENCE_DB, level_db, -NOTHING / 2)
    sound_db = window.highest("sound", sound_db, CLICK_SECONDS)
    background_db = -window.highest("background", -sound_db, BACKGROUND_SECONDS)
    allowed_db = torch.where(sure, SURE_DB, torch.where(low, HUM_DB, UNSURE_DB))
    return level_db - (voice_db - allowed_db).minimum(background_db + PROMINENT_DB)


def plain_gate(logits: Tensor, level_db: Tensor, gate_db: Tensor, window: Window) -> Tensor:
    """Stop every frame that is ``gate_db`` under the loudest voiced frame nearby."""
    voiced_db = torch.where(logits > 0, level_db, NOTHING)
    return level_db - window.highest("plain", voiced_db, PLAIN_SECONDS) + gate_db
