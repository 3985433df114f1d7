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
from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.dft import SquareDft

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
    """Compares periods on a grid of ``hop_length`` samples, reading ``ahead`` of each frame.

    Windows that would reach further than that are moved back.
    """

    bands: Tensor
    turned: Tensor
    moments: Tensor
    steps: Tensor
    starts: Tensor

    def __init__(self, hop_length: int, ahead: int = REACH) -> None:
        super().__init__()
        self.hop_length = hop_length
        self.dft = SquareDft(torch.hann_window(WINDOW))
        lags = torch.arange(LONGEST_PERIOD + 1)
        earlier = 2 * REACH - ahead - WINDOW // 2 - lags // 2
        if ahead < REACH:
            earlier = earlier.minimum(LONGEST_PERIOD - lags)
        hz = torch.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
        bands = triangles(torch.tensor(CENTRES_HZ).float(), hz)
        # A DC offset reaches these two bins and no others.
        bands[:, :2] = 0
        bins = self.dft.bins.minimum(WINDOW - self.dft.bins)
        bands = (bands / bands.sum(dim=1, keepdim=True))[:, bins] / bins.bincount()[bins]
        buffers = {
            "bands": bands,
            "turned": torch.where(bins == self.dft.bins, bands, -bands),
            "moments": torch.cat([bands, bands * bins * (2 * math.pi / WINDOW)]),
            "steps": self.dft.order.int()[:, None],
            # Of the two windows, for each lag.
            "starts": torch.stack([earlier, earlier + lags]).int(),
        }
        for name, values in buffers.items():
            self.register_buffer(name, values, persistent=False)

    def forward(self, audio: Tensor, f0_hz: Tensor) -> Repetition:
        """Test guesses (B, T, 1) on audio (B, N) whose frame 0 lies on ``2 * REACH - ahead``."""
        period = (SAMPLE_RATE / f0_hz).clamp(max=LONGEST_PERIOD)
        lag = period.round()
        (a, b), (c, d) = (self._spectra(audio, x) for x in self._starts(audio, lag))
        pooled = [
            self.bands @ (a * c + b * d),
            self.turned @ (a * d - b * c),
            self.bands @ (a * a + b * b),
            self.moments @ (c * c + d * d),
        ]
        measures = torch.cat(pooled).T.view(*f0_hz.shape[:-1], 5 * len(CENTRES_HZ))
        real, imaginary, early, late, moment = measures.chunk(5, dim=-1)

        power = early.sqrt() * late.sqrt()
        power = power + 1e-9 * power.amax(dim=-1, keepdim=True) + 1e-24
        real, imaginary = real / power, imaginary / power
        coherence = (real * real + imaginary * imaginary).sqrt()
        radians = moment / (late + 1e-24)
        # The windows are a whole number of samples apart; turn the phase by the fraction left.
        angle = 2 * (imaginary / (coherence + real + 1e-12)).atan()  # atan2, in fewer operators
        phase = angle + radians * (period - lag)
        # No band can hold less than the first harmonic, which turns once a period.
        turn = (radians * period).clamp(min=2 * math.pi)
        rise = (late - early) / (late + early + 1e-24)
        return Repetition(
            coherence, coherence * phase.cos(), phase / (turn * math.log(2)), power, rise
        )

    def _spectra(self, audio: Tensor, starts: Tensor) -> tuple[Tensor, Tensor]:
        """Return real and imaginary parts (K, B * T) for windows at ``starts`` (B * T,)."""
        windows = audio.reshape(1, -1).gather(1, (self.steps + starts).view(1, -1))
        parts: tuple[Tensor, Tensor] = self.dft(windows)
        return parts

    def _starts(self, audio: Tensor, lag: Tensor) -> list[Tensor]:
        """Return where the earlier and the later windows start in the flattened audio."""
        first = torch.arange(lag.shape[-2], device=lag.device) * self.hop_length
        if len(audio) > 1:
            rows = torch.arange(len(audio), device=lag.device)[:, None] * audio.shape[1]
            first = (rows + first).view(-1)
        # Clamped, a guess that is not a number reads nothing outside the audio.
        whole = lag.view(-1).long().clamp(0, LONGEST_PERIOD)
        return [x.index_select(0, whole) + first.int() for x in self.starts]
