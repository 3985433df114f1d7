"""The tracker's resampler for whole batches, on any device and with a gradient."""

from fractions import Fraction

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.products import exact_matmul
from slash_espnet.dsp.resample import LARGEST_KERNEL, PHASES, phase_matrix, phase_table


class Resampling(nn.Module):
    """Takes (B, N) at ``fs`` Hz, which is zero beyond its ends, to ``rate``."""

    kernels: Tensor

    def __init__(self, fs: int | Fraction, rate: int) -> None:
        super().__init__()
        self._down, self._up = Fraction(fs, rate).as_integer_ratio()
        self._by_matrix = self._down * self._up <= LARGEST_KERNEL
        kernels, self._reach = (phase_matrix if self._by_matrix else phase_table)(
            self._down, self._up
        )
        self.register_buffer("kernels", torch.tensor(kernels))

    def forward(self, audio: Tensor, samples: int) -> Tensor:
        """Return the first ``samples``, or a few more."""
        down, up, (height, width) = self._down, self._up, self.kernels.shape
        if down == up:
            return F.pad(audio, (0, samples - audio.shape[1]))
        if self._by_matrix:
            step, rows = width * down // up, -(-samples // width)
            padded = F.pad(audio, (self._reach, rows * step + self._reach - audio.shape[1]))
            return exact_matmul(padded.unfold(1, height, step), self.kernels).flatten(1)
        place = torch.arange(samples, device=audio.device) * down
        phase = place % up * PHASES
        below, share = phase // up, (phase % up / up)[:, None]
        kernels = torch.lerp(self.kernels[below], self.kernels[below + 1], share)
        padded = F.pad(audio, (self._reach, samples * down // up + width - audio.shape[1]))
        return (padded.unfold(1, width, 1)[:, place // up] * kernels).sum(dim=-1)
