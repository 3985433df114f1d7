"""A differentiable measure of pitch, which lends its gradient to the tracker's F0. It is ours.

Two windows lie one period of the tracker's F0 apart. If the true F0 is higher by a share ``e``,
harmonic ``k`` is ``2 pi k e`` ahead in the later window. That phase is a smooth function of the
audio, whereas the tracker chooses among candidates.
"""

import math

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.envelope import centred_hann, window_without_dc
from slash_espnet.results import Pitch
from slash_espnet.tracking.frame_grid import FrameGrid

# A window parts the harmonics, and overlaps its neighbours well. With less overlap, a generator
# could satisfy the loss by a modulation at the frame rate.
WINDOW_PERIODS, WINDOW_HOPS = 4, 4
LONGEST_HOP_SECONDS = 0.015
# Above this, a voice is often more noise than harmonics.
HIGHEST_HZ = 4000


def log_f0_change(audio: Tensor, grid: FrameGrid, pitch: Pitch, frames: int) -> Tensor:
    """Return zeros (``frames``,) with the gradient of log F0 for audio (N,); 0 where unvoiced."""
    if not len(voiced := np.flatnonzero(pitch.voiced)):
        return 0 * audio[:1].expand(frames)
    centres, periods = pitch.times[voiced] * grid.fs, grid.fs / pitch.f0[voiced]
    shortest = WINDOW_HOPS * min(float(grid.hop_seconds), LONGEST_HOP_SECONDS) * grid.fs
    widths = np.maximum(WINDOW_PERIODS * periods, shortest)
    error = _relative_error(audio, centres, periods, widths, HIGHEST_HZ / grid.fs)
    index = torch.from_numpy(voiced).to(audio.device)
    return audio.new_zeros(frames).index_put((index,), error - error.detach())


def _relative_error(
    audio: Tensor, centres: np.ndarray, periods: np.ndarray, widths: np.ndarray, highest: float
) -> Tensor:
    """Return the share (T,) by which the true F0 is higher. All is in samples, or cycles in one."""
    half = 1 << math.ceil(math.log2((widths + periods).max() / 2))
    offsets = torch.arange(-half, half, device=audio.device)
    starts = offsets.new_tensor(np.rint(centres).clip(max=len(audio)))[:, None]
    frames = F.pad(audio, (half, half))[starts + half + offsets]
    frames = frames / frames.detach().abs().amax(dim=1, keepdim=True).clamp(min=1e-20)

    period, width = (audio.new_tensor(x)[:, None] for x in (periods, widths))
    windows = (centred_hann(offsets + shift, width) for shift in (period / 2, -period / 2))
    bins = int(2 * half * highest)
    early, late = (torch.fft.rfft(window_without_dc(frames, x))[:, :bins] for x in windows)
    harmonic = torch.arange(bins, device=audio.device) * period / (2 * half)
    ahead = (late * early.conj() * torch.exp(2j * math.pi * harmonic)).imag
    # With these weights the gradient is a warp of time, which moves all harmonics together.
    order = harmonic.round()
    power = (early * early.conj() + late * late.conj()).real * order**2
    return (ahead * order).sum(dim=1) / (math.pi * power.sum(dim=1) + 1e-12)
