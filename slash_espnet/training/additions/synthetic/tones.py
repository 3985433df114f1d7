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
from slash_espnet.training.curriculum import Tones
from slash_espnet.training.draws import Draws

MOST_HARMONICS = 224
# Nepers from the third harmonic to the fifth, of a tone with no fundamental.
STEEPEST_FALL = 1.7
_POINTS_A_HARMONIC = 64


def add_harmonics(gains: Tensor, phases: Tensor, cycles: Tensor) -> Tensor:
    """Return cosines with ``gains`` and ``phases`` (B, H), summed at ``cycles`` (B, N)."""
    size = _POINTS_A_HARMONIC * gains.shape[1]
    cycle = torch.fft.irfft(F.pad(torch.polar(gains, phases), (1, 0)), n=size) * (size / 2)
    return interpolate_bins(torch.cat([cycle, cycle[:, :1]], dim=1), cycles.frac().float() * size)


def draw_tones(f0_hz: Tensor, c: Tones) -> Tensor:
    """Return tones (B, N) at ``f0_hz`` (B, N), with few or many harmonics, some left out."""
    draws = Draws(len(f0_hz), f0_hz.device)
    orders = torch.arange(1, MOST_HARMONICS + 1, device=draws.device)
    buzz = draws.chance(c.buzz)
    slope = torch.where(buzz, draws(c.buzz_slope), draws(c.slope)) * orders.log()
    exponential = draws.chance(c.exponential) & ~buzz
    slope = torch.where(exponential, draws(c.exponential_slope) * orders, slope)
    highest = torch.where(buzz, MOST_HARMONICS, draws(c.harmonics))
    highest = highest.minimum(0.48 * SAMPLE_RATE / f0_hz.amax(1, True))
    # Over a missing fundamental, too few harmonics or too steep a fall make another pitch.
    gentle = slope[:, 4:5] - slope[:, 2:3] < STEEPEST_FALL
    missing = draws.chance(c.no_fundamental) & (highest > 5) & gentle
    lowest = 1 + missing * (1 + draws.chance(c.no_second_either))
    kept = (orders >= lowest) & (orders <= highest)
    kept = kept & ~(draws.chance(c.odd_only) & (orders % 2 == 0))
    gains = (draws(c.unevenness) * draws.normal(MOST_HARMONICS) - slope).exp() * kept
    turns = torch.where(draws.chance(c.random_phases), torch.rand_like(gains), draws.uniform(0, 1))
    # A dispersed pulse sweeps through the band in every period.
    turns = turns + draws(c.dispersion) * orders.square()
    cycles = cycle_phase(f0_hz, SAMPLE_RATE) + draws.uniform(0, 1)
    return add_harmonics(gains, 2 * torch.pi * turns, cycles)
