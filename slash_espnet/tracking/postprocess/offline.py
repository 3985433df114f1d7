"""The rules that need a whole recording, and that a stream therefore lacks."""

import math

from torch import Tensor

from slash_espnet.dsp.grid import SAMPLE_RATE
from slash_espnet.network.network_settings import NetworkSettings
from slash_espnet.tracking.frames import (
    LEVEL_DB,
    LOG2_F0,
    SMOOTHING,
    UNSMOOTHED,
    VOICING,
    TrackingOptions,
)
from slash_espnet.tracking.postprocess.gate import DEFAULT_DB, plain_gate, sparing_gate
from slash_espnet.tracking.postprocess.leaps import brief_leaps
from slash_espnet.tracking.postprocess.smoothing import steady_around

# A rule lowers a frame's voicing logit to this far under the threshold's: by the dB that it
# misses the gate, or by a fixed amount for a leap.
DB_A_LOGIT = 1.5
LEAP_LOGITS = 2.0


def postprocess_offline(
    rows: Tensor, settings: NetworkSettings, options: TrackingOptions
) -> tuple[Tensor, Tensor]:
    """Return the final log2 F0 and voicing logits (B, T) of whole recordings' rows.

    The rules pick the same frames whatever the voicing threshold, and unvoice them at any.
    """
    frame_rate = SAMPLE_RATE / settings.hop_length
    log2_f0, logits, level_db = rows[..., UNSMOOTHED], rows[..., VOICING], rows[..., LEVEL_DB]
    if options.gate_db is None and settings.gate == "sparing":
        margin_db = sparing_gate(logits, level_db, log2_f0, frame_rate)
    else:
        margin_db = plain_gate(logits, level_db, options.gate_db or DEFAULT_DB, frame_rate)
    threshold = math.log(options.threshold / (1 - options.threshold))
    voicing = logits.minimum(threshold + margin_db / DB_A_LOGIT)
    if settings.smoothing == "past":
        return rows[..., LOG2_F0], voicing

    gated = logits.minimum(margin_db / DB_A_LOGIT)
    log2_f0 = options.limit(log2_f0 + rows[..., SMOOTHING] * steady_around(log2_f0, gated))
    if options.smooth:
        voicing = voicing.masked_fill(brief_leaps(log2_f0, gated > 0), threshold - LEAP_LOGITS)
    return log2_f0, voicing
