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
from slash_espnet.dsp.products import exact_matmul
from slash_espnet.model.fusion import Fused
from slash_espnet.model.refining.dft import TwoStepDft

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


class BandSums(NamedTuple):
    """Means over the bins of each band, each (B, T, bands).

    Attributes:
        real: Of the cross spectrum of the two windows.
        imaginary: Likewise. It is positive where the later window is ahead in phase.
        early: The earlier window's power.
        late: The later window's.
        moment: The later window's power times frequency, in radians a sample.
    """

    real: Tensor
    imaginary: Tensor
    early: Tensor
    late: Tensor
    moment: Tensor


class PeriodComparison(nn.Module):
    """Compares periods on a grid of ``hop_length`` samples, reading ``ahead`` of each frame.

    Windows that would reach further than that are moved back. Of their spectra's bins, one in
    ``spacing`` is read.
    """

    taper: Tensor
    bands: Tensor
    moments: Tensor
    offsets: Tensor

    def __init__(self, hop_length: int, ahead: int = REACH, spacing: int = 1) -> None:
        super().__init__()
        self.hop_length, self.spacing = hop_length, spacing
        lags = torch.arange(LONGEST_PERIOD + 1)
        earlier = 2 * REACH - ahead - WINDOW // 2 - lags // 2
        if ahead < REACH:
            earlier = earlier.minimum(LONGEST_PERIOD - lags)
        hz = torch.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
        bands = triangles(torch.tensor(CENTRES_HZ).float(), hz).T.contiguous()
        # A DC offset reaches these two bins and no others.
        bands[:2] = 0
        bands, hz = bands[::spacing] / bands[::spacing].sum(dim=0), hz[::spacing]
        buffers = {
            "taper": torch.hann_window(WINDOW),
            "bands": bands,
            "moments": bands * hz[:, None] * (2 * math.pi / SAMPLE_RATE),
            # Where the two windows of frame 0 start, for each lag.
            "offsets": torch.stack([earlier, earlier + lags]).int(),
        }
        for name, values in buffers.items():
            self.register_buffer(name, values, persistent=False)

    def forward(self, audio: Tensor, f0_hz: Tensor) -> Repetition:
        """Test guesses (B, T, 1) on audio (B, N) whose frame 0 lies on ``2 * REACH - ahead``."""
        period = (SAMPLE_RATE / f0_hz).clamp(max=LONGEST_PERIOD)
        lag = period.round()
        return _repetition(self.band_sums(audio, lag), period, lag)

    def band_sums(self, audio: Tensor, lag: Tensor) -> BandSums:
        """Compare the spectra of two windows that lie ``lag`` (B, T, 1) samples apart."""
        early, late = (self._spectra(audio, x) for x in self.window_starts(lag))
        # A lazy conjugate is lost within an operator under torch.compile.
        cross, late_power = early.conj_physical() * late, _power(late)
        spectra = (cross.real, cross.imag, _power(early), late_power)
        sums = [exact_matmul(x.contiguous(), self.bands) for x in spectra]
        return BandSums._make([*sums, exact_matmul(late_power, self.moments)])

    def window_starts(self, lag: Tensor) -> list[Tensor]:
        """Return the first samples (B, T) of the earlier and of the later windows."""
        first = torch.arange(lag.shape[-2], device=lag.device) * self.hop_length
        # Clamped, a guess that is not a number reads nothing outside the audio.
        whole = lag.view(-1).long().clamp(0, LONGEST_PERIOD)
        return [x.index_select(0, whole).view(lag.shape[:-1]) + first.int() for x in self.offsets]

    def _spectra(self, audio: Tensor, starts: Tensor) -> Tensor:
        """Return the complex spectra (B, T, K) of the windows at ``starts`` (B, T)."""
        items = torch.arange(len(audio), device=audio.device)[:, None] * audio.shape[1]
        windows = audio.flatten().unfold(0, WINDOW, 1).index_select(0, (items + starts).flatten())
        windows = windows.mul_(self.taper)
        if self.spacing > 1:  # wrapped around, a window has only those bins
            windows = windows.unflatten(1, (self.spacing, -1)).sum(dim=1)
        spectra: Tensor = torch.fft.rfft(windows)
        return spectra.unflatten(0, starts.shape)


def _power(spectra: Tensor) -> Tensor:
    return torch.addcmul(spectra.real.square(), spectra.imag, spectra.imag)


def _repetition(sums: BandSums, period: Tensor, lag: Tensor) -> Repetition:
    """Read the sums of windows ``lag`` samples apart, against the guessed ``period`` (B, T, 1)."""
    power = sums.early.sqrt() * sums.late.sqrt()
    power = power + 1e-9 * power.amax(dim=-1, keepdim=True) + 1e-24
    real, imaginary = sums.real / power, sums.imaginary / power
    coherence = (real * real + imaginary * imaginary).sqrt()
    radians = sums.moment / (sums.late + 1e-24)
    angle = 2 * (imaginary / (coherence + real + 1e-12)).atan()  # atan2, which ONNX lacks
    # The windows are a whole number of samples apart; turn the phase by the fraction left.
    phase = angle + radians * (period - lag)
    # No band can hold less than the first harmonic, which turns once a period.
    turn = (radians * period).clamp(min=2 * math.pi)
    rise = (sums.late - sums.early) / (sums.late + sums.early + 1e-24)
    return Repetition(coherence, coherence * phase.cos(), phase / (turn * math.log(2)), power, rise)


class FusedPeriodComparison(PeriodComparison, Fused):
    """ONNX has no complex numbers, and its DFT is slow."""

    turned: Tensor
    samples: Tensor

    def fold(self) -> None:
        self.dft = TwoStepDft(self.taper, WINDOW // self.spacing)
        bins = self.dft.bins.minimum(WINDOW // self.spacing - self.dft.bins)
        bands, moments = (x.T[:, bins] / bins.bincount()[bins] for x in (self.bands, self.moments))
        self.bands, self.moments = bands, torch.cat([bands, moments])
        self.register_buffer("turned", torch.where(bins == self.dft.bins, bands, -bands), False)
        self.register_buffer("samples", self.dft.order.int(), False)

    def band_sums(self, audio: Tensor, lag: Tensor) -> BandSums:
        (a, b), (c, d) = (
            self.dft(audio.gather(1, (x[:, None] + self.samples).view(1, -1)).view(-1, WINDOW).T)
            for x in self.window_starts(lag)
        )
        sums = [
            self.bands @ (a * c + b * d),
            self.turned @ (a * d - b * c),
            self.bands @ (a * a + b * b),
            self.moments @ (c * c + d * d),
        ]
        return BandSums(*torch.cat(sums).T.chunk(5, dim=-1))
