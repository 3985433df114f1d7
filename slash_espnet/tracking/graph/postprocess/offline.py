"""The rules that need a whole recording, and that a stream therefore lacks."""

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.network.network_settings import NetworkSettings
from slash_espnet.tracking.engine import Controls
from slash_espnet.tracking.frames import Frames
from slash_espnet.tracking.graph.postprocess.gate import DEFAULT_DB, plain_gate, sparing_gate
from slash_espnet.tracking.graph.postprocess.leaps import brief_leaps
from slash_espnet.tracking.graph.postprocess.smoothing import steady_around
from slash_espnet.tracking.graph.postprocess.units import STOPPED_LOGITS

# A gate lowers a frame's voicing logit to under the threshold's, by the dB that it falls short.
DB_A_LOGIT = 1.5


def postprocess_offline(
    frames: Frames, settings: NetworkSettings, controls: Controls
) -> tuple[Tensor, Tensor]:
    """Return the final log2 F0 and voicing logits (B, T) of whole recordings' frames.

    The rules pick the same frames whatever the voicing threshold, and unvoice them at any.
    """
    frame_rate = SAMPLE_RATE / settings.hop_length
    log2_f0, logits, level_db = frames.unsmoothed, frames.ungated, frames.level_db
    own = controls.gate_db == 0
    gate_db = torch.where(own, DEFAULT_DB, controls.gate_db)
    margin_db = plain_gate(logits, level_db, gate_db, frame_rate)
    if settings.gate == "sparing":
        margin_db = torch.where(own, sparing_gate(logits, level_db, log2_f0, frame_rate), margin_db)
    voicing = logits.minimum(controls.threshold + margin_db / DB_A_LOGIT)
    if settings.smoothing == "past":
        return frames.log2_f0, voicing

    gated = logits.minimum(margin_db / DB_A_LOGIT)
    log2_f0 = log2_f0 + frames.smoothing * steady_around(log2_f0, gated)
    log2_f0 = log2_f0.clamp(controls.lowest, controls.highest)
    if settings.leaps == "kept":
        return log2_f0, voicing
    leaps = brief_leaps(log2_f0, gated > 0) & (controls.smooth > 0)
    return log2_f0, torch.where(leaps, controls.threshold - STOPPED_LOGITS, voicing)
