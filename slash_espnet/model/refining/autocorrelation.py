"""The autocorrelation F0 of a held note: the period at which 40 ms repeat best. Not in the paper.

The refiner follows the fundamental from instant to instant, into every consonant's dip, but a note
is heard by its loud periods together. The normalised autocorrelation (McLeod and Wyvill, 2005)
measures that. Any other sound misleads it, so a small head of ours says when to believe it.
"""

import math
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.constants import HIGHEST_HZ, SAMPLE_RATE
from slash_espnet.dsp.products import exact_matmul
from slash_espnet.model.fusion import Fused
from slash_espnet.model.refining.coherence import REACH
from slash_espnet.model.state import State

DECIMATION = 3
RATE = SAMPLE_RATE // DECIMATION
WINDOW = RATE // 25
CUTOFF_HZ, FILTER_REACH = 3200.0, 24
# The pitches that are tried, some steps past the highest, and how far from the refiner's the best
# may lie.
LOWEST_HZ, STEP_OCTAVES, SPARE_STEPS = 44.0, 10 / 1200, 5
SEARCH_OCTAVES = 0.3
_DFT_SIZE = 512
# Where the first window starts, in audio whose frame 0 is centred on `REACH`.
FIRST_SAMPLE = REACH - FILTER_REACH - DECIMATION * WINDOW // 2 + DECIMATION // 2


class Measured(NamedTuple):
    """log2 F0 by autocorrelation, and the logit that no other sound has moved it, each (B, T)."""

    log2_f0: Tensor
    trust_logits: Tensor


class Autocorrelation(nn.Module):
    """Measures F0 near a guess. It has no weights."""

    framing: Tensor
    dft: Tensor
    lags: Tensor
    overlaps: Tensor
    pitches: Tensor

    def __init__(self, highest_hz: float = HIGHEST_HZ) -> None:
        super().__init__()
        count = math.ceil(math.log2(highest_hz / LOWEST_HZ) / STEP_OCTAVES) + SPARE_STEPS
        for name, values in _tables(count).items():
            self.register_buffer(name, values.float(), persistent=False)

    def frames(self, audio: Tensor, hop_length: int) -> Tensor:
        """Cut audio whose frame 0 is centred on `REACH` into (B, T or more, `WINDOW`) at `RATE`."""
        windows = audio[..., FIRST_SAMPLE:].unfold(-1, len(self.framing), hop_length)
        return exact_matmul(windows.contiguous(), self.framing)

    def forward(self, frames: Tensor, near: Tensor) -> tuple[Tensor, Tensor]:
        """Return log2 F0 (B, T) close to ``near``, and the correlation there, (B, T, 1)."""
        return self._peak(self._repetition(frames), near)

    def _repetition(self, frames: Tensor) -> Tensor:
        """Return (B, T, pitches): 1 where the parts that overlap at a period are equal."""
        real, imaginary = exact_matmul(frames, self.dft).chunk(2, dim=-1)
        products = exact_matmul(real * real + imaginary * imaginary, self.lags)
        return 2 * products / (exact_matmul(frames * frames, self.overlaps) + 1e-20)

    def _peak(self, repetition: Tensor, near: Tensor) -> tuple[Tensor, Tensor]:
        """Return its log2 F0 (B, T), by a parabola, and its height (B, T, 1)."""
        far = (self.pitches - near[..., None]).abs() > SEARCH_OCTAVES
        best = torch.where(far, -2.0, repetition).argmax(dim=-1, keepdim=True)
        best = best.clamp(1, len(self.pitches) - 2)
        below, height, above = (repetition.gather(-1, best + x) for x in (-1, 0, 1))
        shift = ((above - below) / (2 * (2 * height - above - below).clamp(min=1e-9))).clamp(-1, 1)
        return math.log2(LOWEST_HZ) + STEP_OCTAVES * (best + shift)[..., 0], height


class AutocorrelationHead(nn.Module):
    """Measures frames of ``hop_length``, and judges them by the refiner's ``channels`` features."""

    def __init__(
        self, hop_length: int, channels: int, delay: int, highest_hz: float = HIGHEST_HZ
    ) -> None:
        super().__init__()
        self.hop_length, self.delay = hop_length, delay
        self.measure = Autocorrelation(highest_hz)
        self.judge = nn.Sequential(nn.Linear(channels + 3, 48), nn.ReLU(), nn.Linear(48, 1))

    def forward(self, audio: Tensor, log2_f0: Tensor, features: Tensor, state: State) -> Measured:
        """Take ``audio`` as `PeriodComparison` does, and the rest ``delay`` frames later."""
        with torch.no_grad():
            frames = self.measure.frames(audio, self.hop_length)[..., : log2_f0.shape[-1], :]
            found, height = self.measure(state.delay(self, frames, self.delay), log2_f0)
            apart = 12 * (found - log2_f0)[..., None]
            cues = [
                ((1 - height).relu() + 1e-3).log() / 2 + 1,
                apart.tanh(),
                (apart.abs() + 0.02).log(),
            ]
        trust = 2 * self.judge(torch.cat([features.detach(), *cues], dim=-1))[..., 0]
        return Measured(found, trust)


def _tables(count: int) -> dict[str, Tensor]:
    taps = torch.arange(-FILTER_REACH, FILTER_REACH + 1)
    low_pass = (2 * CUTOFF_HZ / SAMPLE_RATE * taps).sinc() * torch.hann_window(len(taps), False)
    low_pass, centring = low_pass[None, None], (torch.eye(WINDOW) - 1 / WINDOW)[:, None]
    pitches = math.log2(LOWEST_HZ) + STEP_OCTAVES * torch.arange(count).double()
    periods = RATE / pitches.exp2()
    samples = torch.arange(WINDOW).double()[:, None]
    radians = torch.arange(_DFT_SIZE // 2 + 1).double() * (2 * math.pi / _DFT_SIZE)
    counted = torch.where((radians > 0) & (radians < math.pi), 2.0, 1.0) / _DFT_SIZE
    earlier = (WINDOW - periods - samples).clamp(0, 1)
    # One filter decimates, cuts a frame and removes its mean.
    framing = F.conv_transpose1d(centring, low_pass / low_pass.sum(), stride=DECIMATION)
    return {
        "framing": framing[:, 0].T.contiguous(),
        "dft": torch.cat([(samples * radians).cos(), (samples * radians).sin()], dim=1),
        "lags": counted[:, None] * (radians[:, None] * periods).cos(),
        "overlaps": earlier + earlier.flip(0),
        "pitches": pitches,
    }


class FusedAutocorrelation(Autocorrelation, Fused):
    """ONNX has no strided views, but a convolution cuts the frames as well."""

    def fold(self) -> None:
        self.framing = self.framing.T[:, None].contiguous()

    def frames(self, audio: Tensor, hop_length: int) -> Tensor:
        return F.conv1d(audio[:, None, FIRST_SAMPLE:], self.framing, stride=hop_length)[0].T
