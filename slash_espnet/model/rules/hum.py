"""Telling mains hum from a voice.

The network voices most steady tones, however soft. But hum is the quietest sound around, and it
keeps to the mains' pitch, as no voice does for long.
"""

import math

import torch
from torch import Tensor

from slash_espnet.model.rules.windows import DIGITAL_SILENCE_DB, NOTHING, Window
from slash_espnet.model.state import State

# Each pitch in Hz, and the cents within which hum is read there. Then for a stream its greatest
# level in dBFS and the frames that show it, and those frames for a file. A rectifier doubles the
# pitch to where men speak and test tones lie.
MAINS = (
    (50.2, 33, 1e3, 0, 3),
    (59.8, 25, 1e3, 0, 3),
    (100, 10, -25, 1.8, 100),
    (120, 10, -25, 1.8, 100),
)
# The background reaches this far over the quietest sound nearby that is longer than a click.
BACKGROUND_DB, BACKGROUND_SECONDS, CLICK_SECONDS = 10.0, 2.0, 0.02
# There is hum if this share of the background near that pitch lies on it, within this reach.
SHARE, STREAM_SECONDS, FILE_SECONDS = 0.75, 2.0, 5.0
# The start of a hum may be misread, so an unsure frame counts for less.
SURE_LOGIT, UNSURE_WEIGHT = 4.0, 0.4
# Hum is stopped within these cents of its pitch, and up to this far over its mean level.
NEAR_CENTS, OVER_DB = 100, 5.0
# In a file, a tone with no louder voice within this reach is what was meant to be heard.
VOICE_DB, VOICE_SECONDS = 8.0, 15.0


def hum_gate(logits: Tensor, level_db: Tensor, log2_f0: Tensor, window: Window) -> Tensor:
    """Return the dB by which each frame stands over the hum around it, if there is any."""
    rows = [(math.log2(hz), *rest) for hz, *rest in MAINS]
    # Filled in on the device, as a copy from the host would wait for it.
    table = torch.stack([log2_f0.new_full((), x) for row in rows for x in row]).view(len(rows), -1)
    centres, widths, loudest_db, *fewest = table.T
    if not window.state:
        voiced_db = torch.where(logits > 0, level_db, NOTHING)
        loudest_db = window.highest("voice", voiced_db, VOICE_SECONDS) - VOICE_DB
    sound_db = torch.where(level_db > DIGITAL_SILENCE_DB, level_db, -NOTHING / 2)
    sound_db = window.highest("sound", sound_db, CLICK_SECONDS)
    quietest_db = -window.highest("background", -sound_db, BACKGROUND_SECONDS)
    heard = ((logits > 0) & (level_db < quietest_db + BACKGROUND_DB)).float()

    cents = 1200 * (log2_f0 - centres).abs()
    near, on_it = cents < NEAR_CENTS, (cents < widths) & (level_db < loudest_db)
    counted = near * torch.where(on_it | (logits > SURE_LOGIT), 1.0, UNSURE_WEIGHT)
    on_it, counted = heard * on_it, heard * counted
    nearby = torch.cat([on_it - SHARE * counted, on_it, on_it * level_db], dim=-1)
    reach = round((STREAM_SECONDS if window.state else FILE_SECONDS) * window.frame_rate)
    sums = (window.state or State(whole=True)).around("hum", nearby, reach)
    evidence, count, total_db = sums.split(len(MAINS), dim=-1)
    margin_db = level_db - total_db / count.clamp(min=1) - OVER_DB
    # The 0.01 keeps the rounding of the sums from deciding.
    stopped = near & (evidence > (1 - SHARE) * fewest[not window.state] + 0.01)
    return torch.where(stopped, margin_db, -NOTHING).amin(dim=-1, keepdim=True)
