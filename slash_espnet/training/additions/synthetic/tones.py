"""Tones made harmonic by harmonic. Not in the paper.

A vowel's spectrum is smooth. Without these, a network learns that any steady low sound with
gaps or a sharp edge in its spectrum is mains hum.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import interpolate_bins
from slash_espnet.dsp.synthesizer import cycle_phase
from slash_espnet.training.additions.synthetic.mixture import MILD, Mixture
from slash_espnet.training.draws import Draws

HARMONICS = 128
LOW_BUZZ_HZ = 85.0
_POINTS_A_HARMONIC = 64


def add_harmonics(gains: Tensor, phases: Tensor, cycles: Tensor) -> Tensor:
    """Return cosines with ``gains`` and ``phases`` (B, H), summed at ``cycles`` (B, N)."""
    size = _POINTS_A_HARMONIC * gains.shape[1]
    cycle = torch.fft.irfft(F.pad(torch.polar(gains, phases), (1, 0)), n=size) * (size / 2)
    return interpolate_bins(torch.cat([cycle, cycle[:, :1]], dim=1), (cycles % 1).float() * size)


def draw_tones(f0_hz: Tensor, mixture: Mixture = MILD) -> Tensor:
    """Return tones (B, N) at ``f0_hz`` (B, N), with few or many harmonics, some left out."""
    draws, hard = Draws(len(f0_hz), f0_hz.device), mixture.hard
    orders = torch.arange(1, HARMONICS + 1, device=draws.device)
    slope = draws.chance(0.8) * draws.uniform(0.3, 2) * orders.log()
    slope = torch.where(draws.chance(0.15), draws.uniform(0.1, 0.8) * orders, slope)
    unevenness = draws.chance(0.3) * draws.uniform(0, 1) * draws.normal(HARMONICS)
    highest = draws.log_uniform(1, 4 * HARMONICS if hard else HARMONICS)
    highest = highest.minimum(0.48 * SAMPLE_RATE / f0_hz.amax(1, True))
    # Too few harmonics over a missing fundamental would be a tone of another pitch.
    lowest = 1 + (draws.chance(0.3 if hard else 0.15) & (highest > 6)) * (1 + draws.chance(0.3))
    kept = (orders >= lowest) & (orders <= highest) & ~(draws.chance(0.15) & (orders % 2 == 0))
    gains = (unevenness - slope).exp() * kept
    turns = torch.where(draws.chance(0.5), torch.rand_like(gains), draws.uniform(0, 1))
    if hard:  # a dispersed pulse sweeps through the band in every period
        turns = turns + draws.chance(0.5) * draws.uniform(-0.1, 0.1) * orders.square()
    if mixture.lifelike:
        # Unresolved, a low buzz's dispersion can pass for the harmonics of a far higher note.
        buzz = draws.chance(0.5) & (f0_hz.mean(dim=1, keepdim=True) < LOW_BUZZ_HZ)
        gains = torch.where(buzz, orders ** -draws.uniform(0, 0.9), gains)
        gains = gains * (orders * f0_hz.amax(1, True) <= 0.48 * SAMPLE_RATE)
        turns = torch.where(buzz, draws.uniform(-0.12, 0.12) * orders.square(), turns)
    cycles = cycle_phase(f0_hz, SAMPLE_RATE) + draws.uniform(0, 1)
    return add_harmonics(gains, 2 * torch.pi * turns, cycles)
