"""What a whole recording shows and a stream cannot wait for. Not in the paper, and not learned.

Hum or distant music before the first word looks like a voice to a network that sees 85 ms
ahead, and the first sung note looks like speech. A brief octave error looks like a new note.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.grid import SAMPLE_RATE
from slash_espnet.network.network_settings import NetworkSettings
from slash_espnet.tracking.frames import LEVEL_DB, LOG2_F0, PULL, UNSMOOTHED, VOICING, Decisions
from slash_espnet.tracking.postprocess.smoothing import steady_around

REACH_SECONDS = 4.0
DB_A_LOGIT = 1.5
_STRIDE = 25
# A stray is this brief and this far from the pitch around it: more than a fifth.
STRAY_FRAMES, STRAY_OCTAVES, STRAY_REACH_FRAMES = 6, 0.7, 15
STRAY_LOGIT = -2.0


def with_hindsight(
    rows: Tensor, settings: NetworkSettings, decisions: Decisions
) -> tuple[Tensor, Tensor]:
    """Return the final log2 F0 and voicing logits (B, T) of whole recordings' rows."""
    frame_rate = SAMPLE_RATE / settings.hop_length
    voicing = _gated(rows[..., VOICING], rows[..., LEVEL_DB], decisions.gate_db, frame_rate)
    if settings.smoothing == "past":
        return rows[..., LOG2_F0], voicing
    log2_f0 = rows[..., UNSMOOTHED]
    log2_f0 = decisions.limit(log2_f0 + rows[..., PULL] * steady_around(log2_f0, voicing))
    if decisions.smooth:
        voicing = torch.where(_strays(log2_f0, voicing > 0), STRAY_LOGIT, voicing)
    return log2_f0, voicing


def _strays(log2_f0: Tensor, voiced: Tensor) -> Tensor:
    """Mark the voiced frames (B, T) whose pitch is shared by few of the voiced frames nearby."""

    def around(values: Tensor) -> Tensor:
        padded = F.pad(values * voiced, (STRAY_REACH_FRAMES, STRAY_REACH_FRAMES))
        return padded.unfold(1, 2 * STRAY_REACH_FRAMES + 1, 1)

    alike = (around(log2_f0) - log2_f0[..., None]).abs_().lt_(STRAY_OCTAVES).sum(dim=-1)
    others = around(torch.ones_like(log2_f0)).sum(dim=-1) - alike
    return voiced & (alike <= STRAY_FRAMES) & (others > 2 * alike)


def _gated(voicing: Tensor, level_db: Tensor, gate_db: float, frame_rate: float) -> Tensor:
    """Lower the logits (B, T) of frames ``gate_db`` under the loudest voiced frame nearby."""
    steps = round(REACH_SECONDS * frame_rate / _STRIDE)
    reach = steps * _STRIDE + _STRIDE // 2
    voiced_db = F.pad(torch.where(voicing > 0, level_db, -1e3), (reach, reach), value=-1e3)
    # Two short sliding maxima make one long one.
    near = F.max_pool1d(voiced_db[:, None], _STRIDE, stride=1)
    loudest = F.max_pool1d(near, 2 * steps + 1, stride=1, dilation=_STRIDE)[:, 0]
    return voicing.minimum((level_db - loudest + gate_db) / DB_A_LOGIT)
