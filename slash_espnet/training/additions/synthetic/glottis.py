"""The synthetic voices' pulse trains, and the ways in which a rough voice departs from them."""

import math

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples
from slash_espnet.dsp.synthesizer import cycle_phase, harmonic_excitation
from slash_espnet.training.additions.synthetic import curriculum as c
from slash_espnet.training.draws import Draws

# Irregularities are drawn every millisecond.
STEP = SAMPLE_RATE // 1000


def pulse_trains(log2_f0: Tensor, irregular: Tensor, creaky: Tensor) -> Tensor:
    """Return pulses at ``log2_f0`` (B, N).

    Items that are ``irregular`` (B, 1) may have jitter, shimmer and alternating pulses, and those
    that are ``creaky`` stretches of far more.
    """
    draws, samples = Draws(len(log2_f0), log2_f0.device), log2_f0.shape[1]
    steps = samples // STEP + 1
    creak = creaky * draws(c.CREAK) * (0.4 + draws.curve(steps, 200)).clamp(0, 1)
    jitter = irregular * draws(c.JITTER_OCTAVES) * draws.curve(steps, 4)
    jitter = jitter + 0.075 * creak * draws.curve(steps, 6)
    f0_hz = (log2_f0 + frames_to_samples(jitter, STEP, samples)).exp2()
    cycles = cycle_phase(f0_hz, SAMPLE_RATE) + draws.uniform(0, 1)
    shimmer = (irregular * draws(c.SHIMMER) + 0.25 * creak) * draws.curve(steps, 6)
    depth = irregular * draws.chance(c.ALTERNATION) * (0.2 * draws.curve(steps, 120)).clamp(0, 0.4)
    alternation = frames_to_samples(depth, STEP, samples) * (math.pi * (cycles % 2).float()).cos()
    gain = 1 + frames_to_samples(shimmer, STEP, samples) + alternation
    return gain * harmonic_excitation(f0_hz, SAMPLE_RATE, cycles)


def roughened(audio: Tensor, log2_f0: Tensor) -> Tensor:
    """Give stretches of voices (B, N) partials at the halves or thirds of F0.

    Each partial is a weak copy of the harmonic beside it, moved in frequency. So it stays under
    that harmonic whatever the formants, and listeners hear roughness and not a lower note.
    """
    draws, samples = Draws(len(audio), audio.device), audio.shape[1]
    thirds, way = draws.chance(c.THIRDS), torch.where(draws.chance(c.UNDERTONE), -1, 1)
    turns = way * (cycle_phase(log2_f0.exp2(), SAMPLE_RATE) / (2 + thirds) % 1).float()
    first, second = ((2j * math.pi * (k * turns + draws.uniform(0, 1))).exp() for k in (1, 2))
    analytic = torch.fft.ifft(2 * torch.fft.rfft(audio), n=samples)
    stretches = (draws(c.ROUGH_ONSET) * draws.curve(samples // STEP + 1, 350)).clamp(0, 1)
    gain = draws(c.SUBHARMONIC_GAIN) * frames_to_samples(stretches, STEP, samples)
    return audio + gain * (analytic * (first + thirds * second)).real
