"""A differentiable measure of pitch, which lends its gradient to the tracker's F0. It is ours.

Two windows lie one period of the tracker's F0 apart. If the true F0 is higher by a share ``e``,
harmonic ``k`` is ``2 pi k e`` ahead in the later window. That phase is a smooth function of the
audio, whereas the tracker chooses among candidates.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.envelope import centred_hann, window_without_dc
from slash_espnet.dsp.grid import round_length
from slash_espnet.tracking.frame_grid import FrameGrid
from slash_espnet.tracking.nn.resampling import Resampling

# A window parts the harmonics, and overlaps its neighbours well. With less overlap, a generator
# could satisfy a loss by a modulation at the frame rate.
WINDOW_PERIODS, WINDOW_HOPS = 4, 4
LONGEST_HOP_SECONDS = 0.015
# Above half of this, a voice is often more noise than harmonics.
RATE = 8000


class PitchGradient(nn.Module):
    """Measures the frames of a ``grid``, at any pitch from ``lowest_hz`` up."""

    def __init__(self, grid: FrameGrid, lowest_hz: float) -> None:
        super().__init__()
        self.resampling, self._longest = Resampling(grid.fs, RATE), RATE / min(lowest_hz, 200)
        self._hop, self._first = float(grid.hop_seconds * RATE), grid.half_hops / 2
        self._shortest = WINDOW_HOPS * min(self._hop, LONGEST_HOP_SECONDS * RATE)
        widest = max(self._shortest, WINDOW_PERIODS * self._longest) + self._longest
        self._size = round_length(math.ceil(widest))

    def forward(self, audio: Tensor, f0: Tensor) -> Tensor:
        """Return zeros (B, T) with the gradient of log F0 for audio (B, N)."""
        size, count = self._size, f0.shape[1]
        centres = (torch.arange(count, device=f0.device) + self._first) * self._hop
        audio = self.resampling(audio, math.ceil((count + 1) * self._hop) + size)
        offsets = torch.arange(size, device=f0.device)
        frames = F.pad(audio, (size // 2, 0))[:, centres.round().long()[:, None] + offsets]

        period = (RATE / f0[..., None]).clamp(max=self._longest)
        width = (WINDOW_PERIODS * period).clamp(min=self._shortest)
        windows = [centred_hann(offsets - size // 2 + x * period, width) for x in (0.5, -0.5)]
        peak = (frames.detach() * windows[0]).abs().amax(dim=-1, keepdim=True).clamp(min=1e-12)
        early, late = (torch.fft.rfft(window_without_dc(frames, x / peak)) for x in windows)
        (a, b), (c, d) = (torch.view_as_real(x).unbind(dim=-1) for x in (early, late))
        harmonic = offsets[: size // 2 + 1] * period / size
        # With these weights the gradient is a warp of time, which moves all harmonics together.
        order, turn = harmonic.round(), 2 * math.pi * harmonic
        ahead = (d * a - c * b) * (order * turn.cos()) + (c * a + d * b) * (order * turn.sin())
        power = ((a * a + b * b + c * c + d * d) * order.square()).sum(dim=-1)
        error = ahead.sum(dim=-1) / (math.pi * power + 1e-6)
        return error - error.detach()
