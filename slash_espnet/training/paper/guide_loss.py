"""The pitch guide loss (section 2.3, eq. 3), on the clean, the shifted and the noisy audio.

L_g = mean_t max(1 - sum_f P_tf * G_tf - m, 0)
"""

from torch import Tensor

from slash_espnet.dsp.guide import shift_guide
from slash_espnet.model.network import Estimate
from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import masked_mean


def guide_loss(batch: Batch) -> Tensor:
    """L_g: the F0 distribution lies on the guide."""
    return _guided(batch, batch.clean, batch.guide)


def shifted_guide_loss(batch: Batch) -> Tensor:
    """L_g-shift: the shifted CQT's distribution lies on the guide, shifted as far."""
    return _guided(batch, batch.shifted, shift_guide(batch.guide, batch.semitones))


def noisy_guide_loss(batch: Batch) -> Tensor:
    """L_g-aug (section 2.6): the noisy audio's distribution lies on the clean audio's guide."""
    return _guided(batch, batch.noisy, batch.guide)


def guide_hinge(distribution: Tensor, guide: Tensor, margin: float, mask: Tensor) -> Tensor:
    """Return the equation above, from two (B, T, F)."""
    return masked_mean((1 - (distribution * guide).sum(dim=-1) - margin).relu(), mask)


def _guided(batch: Batch, view: Estimate, guide: Tensor) -> Tensor:
    margin = batch.settings.guide_margin
    return guide_hinge(view.encoding.distribution(), guide, margin, batch.mask)
