"""Each frame's level, and whether it holds any sound at all."""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

LEVEL_WINDOW = 480
# Short of the resampler's ringing at the start of a recording, seen from the second frame.
DC_WINDOW = 360


def level_and_silence(audio: Tensor, hop_length: int) -> tuple[Tensor, Tensor]:
    """Return dB and booleans (B, T) for audio (B, N) that whole windows cover exactly.

    Windows overlap, so their variance is put together from that of short pieces.
    """
    size = math.gcd(hop_length, (LEVEL_WINDOW - DC_WINDOW) // 2)
    pieces = audio.reshape(len(audio), -1, size)
    means = pieces.mean(dim=-1, keepdim=True)
    centred = pieces - means
    count, edge = LEVEL_WINDOW // size, (LEVEL_WINDOW - DC_WINDOW) // 2 // size
    both = torch.cat([means, (centred * centred).mean(dim=-1, keepdim=True)], dim=-1)
    means, variances = both.unfold(1, count, hop_length // size).split(1, dim=2)
    # Weights of the pieces in the two windows.
    inner = F.pad(torch.ones(count - 2 * edge, device=audio.device), (edge, edge))
    weights = torch.stack([torch.ones_like(inner) / count, inner / (count - 2 * edge)])
    offsets = (means * weights).sum(dim=-1, keepdim=True)
    apart = means - offsets
    spread, ripple = ((variances + apart * apart) * weights).sum(dim=-1).sqrt().unbind(dim=-1)
    # Digital silence, or a bare DC offset with the ripple that resampling gives it.
    silent = (spread < 1e-10) | (ripple < 3e-4 * offsets[:, :, 1, 0].abs())
    return (spread + 1e-10).log() * (20 / math.log(10)), silent
