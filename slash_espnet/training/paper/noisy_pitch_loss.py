"""The loss that makes F0 robust to noise (section 2.6).

L_aug = mean_t huber(|log2 p_t - log2 p_aug_t|)
"""

from torch import Tensor

from slash_espnet.training.batch import Batch
from slash_espnet.training.paper.consistency_loss import pitch_huber


def noisy_pitch_loss(batch: Batch) -> Tensor:
    """L_aug: noise and volume do not change F0."""
    return pitch_huber(batch.clean.encoding.mean(), batch.noisy.encoding.mean(), 0.0, batch.mask)
