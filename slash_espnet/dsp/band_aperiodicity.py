"""Band aperiodicity, its two conventions, and the voicing detector (paper, eq. 9).

The paper weights the periodic and aperiodic amplitudes by ``1 - A`` and ``A``. WORLD weights
them by ``sqrt(1 - a**2)`` and ``a``, which keeps their total power. Networks give the logit of
``A``; users get the ``a`` with the same ratio of the two parts.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import BAND_CENTRES_HZ
from slash_espnet.dsp.grid import sent_to
from slash_espnet.dsp.products import exact_matmul
from slash_espnet.dsp.spectrum import bin_frequencies

VOICING_THRESHOLD = 0.5


def triangles(centres_hz: Tensor, frequencies_hz: Tensor) -> Tensor:
    """Return the weights (bands, K) of linear interpolation between centres, ends held."""
    rise = (frequencies_hz - centres_hz[:-1, None]) / centres_hz.diff()[:, None]
    passed = F.pad(F.pad(rise.clamp(0, 1), (0, 0, 1, 0), value=1.0), (0, 0, 0, 1))
    return passed[:-1] - passed[1:]


def expand_bands(log_bands: Tensor, frequencies_hz: Tensor) -> Tensor:
    """Interpolate log band aperiodicity (..., 8) to the given frequencies, (..., K)."""
    centres_hz = sent_to(log_bands.device, torch.tensor(BAND_CENTRES_HZ, dtype=log_bands.dtype))
    return exact_matmul(log_bands, triangles(centres_hz, frequencies_hz))


def band_to_bins(logits: Tensor) -> Tensor:
    """Return log A (B, T, K) on the bins of `spectrogram` from the logits of its bands."""
    return expand_bands(F.logsigmoid(logits), bin_frequencies(logits.device))


def cap_logits(logits: Tensor, most: float) -> Tensor:
    """Return the logits of ``most * sigmoid(logits)``."""
    if most == 1:
        return logits
    return math.log(most) + F.logsigmoid(logits) - (-most * logits.sigmoid()).log1p()


def aperiodicity_logits(log_world: Tensor) -> Tensor:
    """Turn the log of WORLD's ``a`` into logits of the paper's ``A``."""
    return log_world - 0.5 * (-(2 * log_world).expm1()).clamp(min=1e-12).log()


def periodic_share(envelope: Tensor, aperiodicity: Tensor) -> Tensor:
    """Return the paper's v', the periodic part of the magnitude, from two (..., K)."""
    total = envelope.sum(dim=-1).clamp(min=torch.finfo(envelope.dtype).tiny)
    return (envelope * (1 - aperiodicity)).sum(dim=-1) / total
