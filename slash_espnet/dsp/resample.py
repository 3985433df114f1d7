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
        self._convert = _converter(self._down, self._up, device) if self.reach else None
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
        origin = self._first_kept // self._down * self._up
        result = audio[:, :0]
        if final > self._given:
            result = self._convert(audio)[:, self._given - origin : final - origin]
            self._given = final
        # The filter's phases repeat every `down` samples, so only whole cycles can be dropped.
        first = max(0, settled - self.reach - 2 * self._down) // self._down * self._down
        self._kept = audio[:, first - self._first_kept :].clone()
        self._first_kept = first
        return result


@lru_cache(maxsize=8)
def _converter(down: int, up: int, device: torch.device) -> Callable[[Tensor], Tensor]:
    if down * up <= LARGEST_KERNEL:
        return _by_matrix(down, up, device)

    # For a rate such as 44101 Hz, the matrix would take gigabytes.
    from scipy.signal import firwin, resample_poly

    cutoff = ROLLOFF / max(down, up)
    taps = firwin(2 * int(ZERO_CROSSINGS / cutoff) + 1, cutoff, window=("kaiser", KAISER_BETA))

    def convert(audio: Tensor) -> Tensor:
        result = resample_poly(audio.cpu().numpy(), up, down, axis=1, window=taps)
        return torch.from_numpy(result).to(audio)

    return convert


def _by_matrix(down: int, up: int, device: torch.device) -> Callable[[Tensor], Tensor]:
    """Give whole rows of output by one product, at 48 kHz far faster than a convolution does."""
    cycles = math.ceil(NARROWEST_ROW / up)
    cutoff = ROLLOFF * min(1.0, up / down)
    reach, step = math.ceil(ZERO_CROSSINGS / cutoff), cycles * down
    inputs = torch.arange(-reach, step + reach).double()[:, None]
    crossings = (inputs - torch.arange(cycles * up).double() * down / up) * cutoff
    inside = (1 - (crossings / ZERO_CROSSINGS).square()).relu()
    window = (KAISER_BETA * inside.sqrt()).i0() / torch.tensor(KAISER_BETA).i0()
    matrix = (cutoff * crossings.sinc() * window * (inside > 0)).float().to(device)

    def convert(audio: Tensor) -> Tensor:
        rows = F.pad(audio, (reach, reach + step)).unfold(1, len(matrix), step)
        return (rows.contiguous() @ matrix).flatten(1)

    return convert
