"""The spectral envelope estimator.

The paper does not specify one. This follows the idea of CheapTrick (Morise, 2015): a window
of three periods, then smoothing over one harmonic spacing, leaves no trace of the pitch.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import RECOVERY_Q1
from slash_espnet.dsp.spectrum import apply_lifter, power_spectrum


def centred_hann(offset: Tensor, length: Tensor) -> Tensor:
    """Evaluate Hann windows of any real ``length`` at ``offset`` samples from their centres."""
    return (offset * (2 * math.pi / length)).clamp_(-math.pi, math.pi).cos_().mul_(0.5).add_(0.5)


def window_without_dc(frames: Tensor, window: Tensor) -> Tensor:
    """Window frames after removing the mean that they have under that window."""
    windowed = frames * window
    mean = windowed.sum(-1, keepdim=True) / window.sum(-1, keepdim=True)
    return windowed.addcmul_(window, -mean)


def log_envelope(frames: Tensor, f0_hz: Tensor, fs: int) -> Tensor:
    """Estimate the log amplitude envelope, on a scale where unit white noise is near 0.

    Args:
        frames: Unwindowed centred frames (..., size).
        f0_hz: (...,), positive. Raised where three periods would not fit in a frame.
        fs: Sampling rate in Hz.

    Returns:
        (..., size // 2 + 1).
    """
    size = int(frames.shape[-1])  # a trace would otherwise divide by it in single precision
    spacing = (f0_hz[..., None] * (size / fs)).clamp(3.0, size / 4)
    index = torch.arange(size, device=frames.device, dtype=frames.dtype)
    window = centred_hann(index - size // 2, 3 * size / spacing)
    power = power_spectrum(window_without_dc(frames, window)) / window.square().sum(-1, True)
    power = _smooth(_fill_below_f0(power, spacing), spacing * (2 / 3))

    # The sinc has its zeros on the period's multiples; the cosine restores formant peaks.
    angle = (index[: size // 2 + 1] * (spacing * (math.pi / size))).clamp_(min=1e-4)
    sine = angle.sin()
    lifter = (sine * sine).mul_(-4 * RECOVERY_Q1).add_(1).mul_(sine).div_(angle)
    return 0.5 * apply_lifter(power.log(), lifter)


def _fill_below_f0(power: Tensor, spacing: Tensor) -> Tensor:
    """Mirror the first harmonic's lower flank about F0 / 2, as no harmonic lies at 0 Hz."""
    low = power.shape[-1] // 2
    backwards = F.pad(power[..., : low + 1].flip(-1), (0, low))
    below_f0 = torch.arange(low, device=power.device) < spacing
    mirrored = _read_from(backwards, low - spacing, low) * below_f0
    return power + F.pad(mirrored, (0, power.shape[-1] - low))


def _smooth(power: Tensor, width: Tensor) -> Tensor:
    """Average over ``width`` bins, reflecting at both ends."""
    bins = power.shape[-1]
    margin = bins // 6 + 2
    padded = torch.cat(
        [power[..., 1 : margin + 1].flip(-1), power, power[..., -margin - 1 : -1].flip(-1)], -1
    )
    # Differences of running sums cancel badly in single precision.
    total = padded.double().cumsum(-1)
    upper, lower = (_read_from(total, margin - 0.5 + x * width.double(), bins) for x in (0.5, -0.5))
    smoothed = upper.sub_(lower).to(power.dtype) / width
    return smoothed + (1e-12 * smoothed.amax(dim=-1, keepdim=True) + 1e-24)


def _read_from(values: Tensor, start: Tensor, count: int) -> Tensor:
    """Interpolate ``count`` consecutive bins, from a fractional ``start`` (..., 1) in each row."""
    below = start.long()
    run = values.gather(-1, below + torch.arange(count + 1, device=values.device))
    return torch.lerp(run[..., :-1], run[..., 1:], start - below)
