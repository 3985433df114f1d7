"""From the step's frames to the final F0 and voicing, of a whole recording or of a stream."""

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.model.frames import COLUMNS, WIDTHS, Frames
from slash_espnet.model.interface import Controls
from slash_espnet.model.rules.gate import STOPPED_DB, click_gate, plain_gate
from slash_espnet.model.rules.hum import hum_gate
from slash_espnet.model.rules.smoothing import steadiness
from slash_espnet.model.rules.windows import Window
from slash_espnet.model.state import State

# A gate lowers a frame's voicing logit to under the threshold's, by the dB that it falls short.
DB_A_LOGIT = 1.5


def apply_rules(
    table: Tensor, hop_length: int, options: Tensor, state: State | None = None
) -> Tensor:
    """Return what `Frames.ruled` takes, (2, B * T), for a table (B, T, columns).

    The rules pick the same frames whatever the voicing threshold, and unvoice them at any.
    ``options`` holds the `Controls`. A stream gives its ``state``.
    """
    columns = table[..., :COLUMNS].reshape(len(table), 1, -1, COLUMNS).split(list(WIDTHS), dim=-1)
    frames = Frames._make([*columns, None, None])
    controls = Controls(*options.view(-1, 1, 1, 1).split(1))
    window, logits = Window(SAMPLE_RATE / hop_length, state), frames.voicing
    margin_db = hum_gate(logits, frames.level_db, frames.log2_f0, window)
    margin_db = margin_db if state else margin_db.minimum(click_gate(logits, frames.level_db))
    plain_db = plain_gate(logits, frames.level_db, controls.gate_db, window)
    margin_db = torch.where(controls.gate_db == 0, margin_db, plain_db)

    gated = logits if state else logits.minimum(margin_db / DB_A_LOGIT)
    amount = steadiness(frames.log2_f0, gated, state)
    log2_f0 = frames.log2_f0 + frames.smoothing * amount * controls.smooth
    outside = (log2_f0 < controls.lowest_voiced) | (log2_f0 > controls.highest_voiced)
    margin_db = torch.where(outside, STOPPED_DB, margin_db)
    log2_f0 = log2_f0.clamp(controls.lowest, controls.highest)
    logits = logits.minimum(controls.threshold + margin_db / DB_A_LOGIT)
    return torch.cat([log2_f0, logits]).view(2, -1)
