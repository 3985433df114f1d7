"""A penalty on aperiodicity so near 0 or 1 that no gradient could bring it back."""

from torch import Tensor

from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import masked_mean

UNSATURATED_LOGITS = (-7.0, 3.0)


def saturation_loss(batch: Batch) -> Tensor:
    """Return the mean square by which the encoder's logits pass their bounds."""
    logits = batch.clean.encoding.aperiodicity_logits
    return masked_mean((logits - logits.clamp(*UNSATURATED_LOGITS)).square(), batch.mask)
