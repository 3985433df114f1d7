"""From the step's frames to the final F0 and voicing, of a whole recording or of a stream."""

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.model.frames import COLUMNS, WIDTHS, Frames
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.rules import legacy
from slash_espnet.model.rules.gate import PLAIN_DB, adaptive_gate, plain_gate
from slash_espnet.model.rules.hum import hum_gate
from slash_espnet.model.rules.smoothing import steadiness
from slash_espnet.model.rules.windows import NOTHING, Window
from slash_espnet.model.state import State
from slash_espnet.tracking.engine import Controls

# A gate lowers a frame's voicing logit to under the threshold's, by the dB that it falls short.
DB_A_LOGIT = 1.5
# A frame that is stopped outright falls short by this much.
STOPPED_DB = -3.0


def apply_rules(
    table: Tensor,
    network: SlashNetwork,
    options: Tensor,
    state: State | None = None,
    items: int = 1,
) -> Tensor:
    """Return the final log2 F0 and voicing logits (2, T) of a table. A stream gives its ``state``.

    The rules pick the same frames whatever the voicing threshold, and unvoice them at any.
    ``options`` holds the `Controls`. Several ``items`` of one length come one after another.
    """
    frames = Frames(*table.reshape(items, 1, -1, COLUMNS).split(list(WIDTHS), dim=-1))
    controls = Controls(*options.view(-1, 1, 1, 1).split(1))
    rules, log2_f0, logits = network.rules, frames.log2_f0, frames.voicing
    margin_db = _gate(frames, rules.gate, controls, Window(SAMPLE_RATE / network.hop_length, state))
    if state or rules.smoothing == "past":
        gated, past = logits, state or State()
    else:
        gated, past = logits.minimum(margin_db / DB_A_LOGIT), None
    amount = steadiness(log2_f0, gated, rules.smoothing, past)
    log2_f0 = log2_f0 + frames.smoothing * amount * controls.smooth
    if rules.leaps == "unvoiced" and not past:
        leaps = legacy.brief_leaps(log2_f0, gated > 0) & (controls.smooth > 0)
        margin_db = torch.where(leaps, STOPPED_DB, margin_db)
    outside = (log2_f0 < controls.lowest_voiced) | (log2_f0 > controls.highest_voiced)
    margin_db = torch.where(outside, STOPPED_DB, margin_db)
    log2_f0 = log2_f0.clamp(controls.lowest, controls.highest)
    logits = logits.minimum(controls.threshold + margin_db / DB_A_LOGIT)
    return torch.cat([log2_f0, logits]).view(2, -1)


def _gate(frames: Frames, name: str, controls: Controls, window: Window) -> Tensor:
    """Return the margins of the model's own gate, or of the plain one if the caller set its dB."""
    cues, own = (frames.voicing, frames.level_db, frames.log2_f0, window), controls.gate_db == 0
    plain = plain_gate(*cues[:2], torch.where(own, PLAIN_DB, controls.gate_db), window)
    if window.state:
        margin_db = torch.full_like(frames.level_db, -NOTHING)
        if name == "adaptive":
            hum_db = hum_gate(*cues[:3], window.frame_rate, window.state)
            margin_db = adaptive_gate(*cues).minimum(hum_db)
        elif name == "sparing":
            margin_db = torch.where(legacy.live_gate(*cues), STOPPED_DB, margin_db)
        return torch.where(own, margin_db, plain)
    if name == "plain":
        return plain
    return torch.where(
        own, (adaptive_gate if name == "adaptive" else legacy.sparing_gate)(*cues), plain
    )
