"""The pitch consistency loss (section 2.2, eq. 1), and its form under noise (section 2.6).

L_cons = mean_t huber(|log2 p_t - log2 p_shift_t + d / 12|)
L_aug = mean_t huber(|log2 p_t - log2 p_aug_t|)
"""

import torch.nn.functional as F
from torch import Tensor

from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import masked_mean

HUBER_OCTAVES = 1.0


def consistency_loss(batch: Batch) -> Tensor:
    """L_cons: F0 moves by as much as the CQT's scope was shifted."""
    clean, shifted = batch.clean.encoding.mean(), batch.shifted.encoding.mean()
    return pitch_huber(clean, shifted, batch.semitones[:, None], batch.mask)


def pitch_huber(log2_f0: Tensor, moved: Tensor, semitones: Tensor | float, mask: Tensor) -> Tensor:
    """Return how far ``moved`` (B, T) is from lying ``semitones`` over ``log2_f0``."""
    huber = F.huber_loss(moved, log2_f0 + semitones / 12, reduction="none", delta=HUBER_OCTAVES)
    return masked_mean(huber, mask)


def noisy_pitch_loss(batch: Batch) -> Tensor:
    """L_aug: noise and volume do not change F0."""
    return pitch_huber(batch.clean.encoding.mean(), batch.noisy.encoding.mean(), 0.0, batch.mask)
