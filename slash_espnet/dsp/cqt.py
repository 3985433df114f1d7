"""The constant-Q analyser, and the pitch shift by moving its scope (paper, section 2.2)."""

import math
from typing import cast

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import windows_of
from slash_espnet.dsp.products import exact_matmul

LOWEST_HZ = 32.70
BINS = 205
BINS_PER_OCTAVE = 24
SCOPE_BINS = 176
MAX_SHIFT_BINS = 14
UNSHIFTED = range(MAX_SHIFT_BINS, MAX_SHIFT_BINS + SCOPE_BINS)
# What the projections may leave out of a kernel, relative to its largest part.
TOLERANCE = 3e-5
SCOPE_LOWEST_LOG2_HZ = math.log2(LOWEST_HZ) + MAX_SHIFT_BINS / BINS_PER_OCTAVE


class ConstantQ(nn.Module):
    """Constant-Q magnitudes, in which a unit sinusoid peaks at 0.5.

    Bins are grouped by the length of their windows, so that none pays for the lowest one's.
    Each group reads the audio in blocks of one hop. Within a block, low bins' kernels span only
    a few dimensions, so the block is projected onto those first.

    Args:
        hop_length: Samples between frames, at 24 kHz. Even.
        filter_scale: Window length, relative to the one that just resolves a bin.
        max_window_ms: A cap on the window length. Capped kernels would pass a DC offset,
            so with a cap every kernel has its mean removed.

    Attributes:
        reach: Samples read on each side of a frame's centre.
    """

    def __init__(
        self, hop_length: int, filter_scale: float = 0.5, max_window_ms: float | None = None
    ) -> None:
        super().__init__()
        self.hop_length = hop_length
        quality = filter_scale / (2 ** (1 / BINS_PER_OCTAVE) - 1)
        cap = math.inf if max_window_ms is None else max_window_ms * SAMPLE_RATE / 1000
        groups: list[tuple[int, list[Tensor]]] = []
        for index in range(BINS):
            cycles_per_sample = LOWEST_HZ * 2 ** (index / BINS_PER_OCTAVE) / SAMPLE_RATE
            length = math.ceil(min(quality / cycles_per_sample, cap))
            blocks = math.ceil(length / hop_length) | 1
            if not groups or blocks <= 0.6 * groups[-1][0]:
                groups.append((blocks, []))
            width = groups[-1][0] * hop_length
            groups[-1][1].append(_kernel(cycles_per_sample, length, width, cap < math.inf))
        self.reach = groups[0][0] * hop_length // 2
        self.groups = nn.ModuleList(_Group(kernels, hop_length) for _, kernels in groups)

    def forward(self, audio: Tensor) -> Tensor:
        """Analyse (B, N) into (B, T, 205)."""
        return magnitudes(self.parts(F.pad(audio, (self.reach, self.reach))))

    def parts(self, audio: Tensor, stride: int = 1, bins: range = range(BINS)) -> list[Tensor]:
        """Return the ``bins`` of every ``stride``-th frame, in the parts that `magnitudes` takes.

        Frame 0 is centred on sample ``reach``.
        """
        if spare := audio.shape[1] % self.hop_length:
            audio = audio[:, :-spare]
        blocks = audio.view(len(audio), -1, self.hop_length)
        widest, first, parts = 2 * self.reach // self.hop_length, 0, []
        for group in cast(list[_Group], self.groups):
            if bins.start < first + group.size and first < bins.stop:
                own = slice(max(0, bins.start - first), bins.stop - first)
                parts.append(group(blocks, widest, stride, own))
            first += group.size
        return parts


def magnitudes(parts: list[Tensor]) -> Tensor:
    """Turn parts (B, T, real or imaginary, bins) into their magnitudes, side by side."""
    joined = torch.cat(parts, dim=-1)
    return ((joined * joined).sum(dim=-2) + 1e-30).sqrt_()


class _Group(nn.Module):
    """Gives (B, T, real or imaginary, bins) for kernels (2, width) of one number of blocks."""

    basis: Tensor | None
    weight: Tensor

    def __init__(self, kernels: list[Tensor], hop_length: int) -> None:
        super().__init__()
        weight = torch.stack(kernels, dim=1).unflatten(2, (-1, hop_length))
        self.size, self.span = weight.shape[1:3]
        basis = None
        if self.span > 1:
            rows = weight.flatten(0, 2)
            energies, directions = torch.linalg.eigh(rows.T @ rows)
            basis = directions[:, energies > energies[-1] * TOLERANCE**2]
            weight, basis = weight @ basis, basis.float()
        weight = weight.flatten(2).permute(2, 0, 1).float().contiguous()
        self.register_buffer("basis", basis, persistent=False)
        self.register_buffer("weight", weight, persistent=False)

    def forward(self, blocks: Tensor, widest: int, stride: int, bins: slice) -> Tensor:
        x = blocks if self.basis is None else exact_matmul(blocks, self.basis)
        first, weight = (widest - self.span) // 2, self.weight[..., bins]
        if self.span == 1:
            x = x[:, first : -first or None : stride]
        else:
            x = windows_of(x[:, first : -first or None], self.span, stride=stride).flatten(2)
        parts = exact_matmul(x, weight.flatten(1))
        return parts.unflatten(-1, weight.shape[1:])


def _kernel(cycles_per_sample: float, length: int, width: int, zero_mean: bool) -> Tensor:
    """Return one bin's cosine and sine kernels, centred in (2, width)."""
    before = (length + 1) // 2
    phase = 2 * math.pi * cycles_per_sample * (torch.arange(length).double() - before)
    window = torch.hann_window(length, dtype=torch.float64)
    window = window / window.sum()
    kernel = window * torch.stack([phase.cos(), phase.sin()])
    if zero_mean:
        kernel = kernel - window * kernel.sum(dim=1, keepdim=True)
    return F.pad(kernel, (width // 2 - before, width // 2 + before - length))


def scope(cqt: Tensor, shift_bins: Tensor) -> Tensor:
    """Cut the encoder's 176 bins from (B, ..., 205).

    A positive ``shift_bins`` (B,) makes an item look that many quarter tones higher.
    """
    first = (MAX_SHIFT_BINS - shift_bins).view(-1, *[1] * (cqt.dim() - 1))
    index = first + torch.arange(SCOPE_BINS, device=cqt.device)
    return cqt.gather(-1, index.expand(*cqt.shape[:-1], SCOPE_BINS))
