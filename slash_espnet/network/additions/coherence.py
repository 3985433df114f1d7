"""How well each band of a frame repeats one period later. Not in the paper.

Two windows lie one guessed period apart. Where the guess is right and the signal periodic,
their spectra are equal. The phase between them measures the error of the guess, and the
coherence lost measures aperiodicity.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn

from slash_espnet.dsp.band_aperiodicity import triangles
from slash_espnet.dsp.grid import SAMPLE_RATE

CENTRES_HZ = (
    *(80, 170, 280, 410, 560, 750, 1000, 1280, 1600, 2000),
    *(2450, 3000, 3700, 4500, 5600, 7000, 8500, 10200, 12000),
)
WINDOW = 576
LONGEST_PERIOD = 544
# Samples read on each side of a frame's centre.
REACH = (WINDOW + LONGEST_PERIOD) // 2


class Repetition(NamedTuple):
    """Measurements per band, each (B, T, bands).

    Attributes:
        coherence: 1 for an exact repetition at any small delay, lower for noise.
        correlation: The same at exactly the guessed period, from -1 to 1.
        octaves: What the band would add to log2 of the guessed F0.
        power: Mean power in the band.
        rise: How much louder the later window is, from -1 to 1.
    """

    coherence: Tensor
    correlation: Tensor
    octaves: Tensor
    power: Tensor
    rise: Tensor


class PeriodComparison(nn.Module):
    """Compares periods on a grid of ``hop_length`` samples."""

    bands: Tensor
    window: Tensor

    def __init__(self, hop_length: int) -> None:
        super().__init__()
        self.hop_length = hop_length
        hz = torch.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
        bands = triangles(torch.tensor(CENTRES_HZ).float(), hz).T
        # A DC offset reaches these two bins and no others.
        bands[:2] = 0
        bands = bands / bands.sum(dim=0)
        radians = hz[:, None] * (2 * math.pi / SAMPLE_RATE)
        self.register_buffer("bands", torch.cat([bands.T, (bands * radians).T]), persistent=False)
        self.register_buffer("window", torch.hann_window(WINDOW), persistent=False)

    def forward(self, audio: Tensor, f0_hz: Tensor) -> Repetition:
        """Test guesses (B, T) on audio (B, N) whose frame 0 is centred on sample `REACH`."""
        period = (SAMPLE_RATE / f0_hz).clamp(max=LONGEST_PERIOD)
        lag = period.round()
        (a, b), (c, d) = self.spectra(audio.flatten(), self._starts(audio, lag.long()))
        plain = self.bands[: len(CENTRES_HZ)]
        real = _pooled(plain, (a * c).addcmul_(b, d))
        imaginary = _pooled(plain, (a * d).addcmul_(b, c, value=-1))
        early = _pooled(plain, (a * a).addcmul_(b, b))
        late, moment = _pooled(self.bands, (c * c).addcmul_(d, d)).chunk(2, dim=-1)

        power = early.sqrt() * late.sqrt()
        power = power + 1e-9 * power.amax(dim=-1, keepdim=True) + 1e-24
        real, imaginary = real / power, imaginary / power
        coherence = (real * real + imaginary * imaginary).sqrt()
        radians = moment / (late + 1e-24)
        # The windows are a whole number of samples apart; turn the phase by the fraction left.
        phase = torch.atan2(imaginary, real + 1e-12) + radians * (period - lag)[..., None]
        # No band can hold less than the first harmonic, which turns once a period.
        turn = (radians * period[..., None]).clamp(min=2 * math.pi)
        rise = (late - early) / (late + early + 1e-24)
        return Repetition(
            coherence, coherence * phase.cos(), phase / (turn * math.log(2)), power, rise
        )

    def spectra(self, audio: Tensor, starts: Tensor) -> Tensor:
        """Return (2, real or imaginary, B, T, K) for windows of (N,) at ``starts`` (2, B, T)."""
        pieces = audio.unfold(0, WINDOW, 1)[starts].mul_(self.window)
        return torch.view_as_real(torch.fft.rfft(pieces)).permute(0, 4, 1, 2, 3).contiguous()

    def _starts(self, audio: Tensor, lag: Tensor) -> Tensor:
        """Return where the earlier and the later windows start in the flattened audio."""
        items, frames = lag.shape
        centres = torch.arange(frames, device=lag.device) * self.hop_length + REACH
        centres = centres + torch.arange(items, device=lag.device)[:, None] * audio.shape[1]
        first = centres - (WINDOW + lag) // 2
        return torch.stack([first, first + lag])


def _pooled(bands: Tensor, spectra: Tensor) -> Tensor:
    """Pool (B, T, K) by (bands, K). A product is faster with its short side on the left."""
    return (bands @ spectra.flatten(0, 1).T).T.unflatten(0, spectra.shape[:2])
