"""Resampling to 24 kHz, block by block, with a short and fixed delay."""

import math
from collections.abc import Callable
from functools import lru_cache

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.grid import SAMPLE_RATE

ZERO_CROSSINGS = 16
ROLLOFF = 0.94
KAISER_BETA = 9.0
LARGEST_KERNEL = 2**20
NARROWEST_ROW = 32
PHASES = 512

# Takes audio (B, N), the index of its first sample, and the range of output samples wanted.
Converter = Callable[[Tensor, int, range], Tensor]


class Resampler:
    """Resamples (B, N) from ``fs``. However the input is cut up, the output is the same.

    Attributes:
        reach: Input samples by which the output lags. Push zeros to get the last of it.
    """

    def __init__(self, fs: int, device: torch.device) -> None:
        common = math.gcd(fs, SAMPLE_RATE)
        self._down, self._up = fs // common, SAMPLE_RATE // common
        crossing = max(1.0, fs / SAMPLE_RATE) / ROLLOFF
        self.reach = 0 if fs == SAMPLE_RATE else math.ceil(ZERO_CROSSINGS * crossing) + 1
        # For a rate such as 44101 Hz, a matrix of every phase would take gigabytes.
        by_matrix = self._down * self._up <= LARGEST_KERNEL
        converter = _by_matrix if by_matrix else _by_table
        self._convert = converter(self._down, self._up, device) if self.reach else None
        # The matrix's phases repeat every `down` samples, so only whole cycles can be dropped.
        self._cycle = self._down if by_matrix else 1
        self._kept: Tensor | None = None
        self._first_kept = 0
        self._given = 0

    def push(self, audio: Tensor) -> Tensor:
        """Return the output samples that no later input can change."""
        if self._convert is None:
            return audio
        if self._kept is not None:
            audio = torch.cat([self._kept, audio], dim=1)
        settled = max(0, self._first_kept + audio.shape[1] - self.reach)
        final = settled * self._up // self._down
        result = audio[:, :0]
        if final > self._given:
            result = self._convert(audio, self._first_kept, range(self._given, final))
            self._given = final
        first = max(0, self._given * self._down // self._up - self.reach)
        first -= first % self._cycle
        self._kept = audio[:, first - self._first_kept :].clone()
        self._first_kept = first
        return result


@lru_cache(maxsize=8)
def _by_matrix(down: int, up: int, device: torch.device) -> Converter:
    """Give whole rows of output by one product, at 48 kHz far faster than a convolution does."""
    cycles = math.ceil(NARROWEST_ROW / up)
    cutoff = ROLLOFF * min(1.0, up / down)
    reach, step = math.ceil(ZERO_CROSSINGS / cutoff), cycles * down
    inputs = torch.arange(-reach, step + reach).double()[:, None]
    matrix = _kernel(inputs - torch.arange(cycles * up).double() * down / up, cutoff).to(device)

    def convert(audio: Tensor, first: int, wanted: range) -> Tensor:
        rows = F.pad(audio, (reach, reach + step)).unfold(1, len(matrix), step)
        origin = first // down * up
        return (rows.contiguous() @ matrix).flatten(1)[
            :, wanted.start - origin : wanted.stop - origin
        ]

    return convert


@lru_cache(maxsize=8)
def _by_table(down: int, up: int, device: torch.device) -> Converter:
    """Interpolate each output sample's kernel between stored phases, whatever the ratio."""
    cutoff = ROLLOFF * min(1.0, up / down)
    reach = math.ceil(ZERO_CROSSINGS / cutoff)
    phases = torch.arange(PHASES + 1).double()[:, None] / PHASES
    table = _kernel(torch.arange(-reach, reach + 1) - phases, cutoff).to(device)

    def convert(audio: Tensor, first: int, wanted: range) -> Tensor:
        windows = F.pad(audio, (reach, reach)).unfold(1, table.shape[1], 1)
        positions = torch.arange(wanted.start, wanted.stop, device=device) * down
        pieces = []
        for position in positions.split(LARGEST_KERNEL // table.shape[1]):
            phase = position % up * PHASES
            below, share = phase // up, (phase % up / up)[:, None].float()
            kernels = torch.lerp(table[below], table[below + 1], share)
            pieces.append((windows[:, position // up - first] * kernels).sum(dim=-1))
        return torch.cat(pieces, dim=1)

    return convert


def _kernel(distance: Tensor, cutoff: float) -> Tensor:
    """Evaluate the windowed sinc at ``distance`` input samples from an output sample."""
    crossings = distance * cutoff
    inside = (1 - (crossings / ZERO_CROSSINGS).square()).relu()
    window = (KAISER_BETA * inside.sqrt()).i0() / torch.tensor(KAISER_BETA).i0()
    return (cutoff * crossings.sinc() * window * (inside > 0)).float()
