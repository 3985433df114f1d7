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


def subharmonic_modulation(log2_f0: Tensor) -> Tensor:
    """Return (B, N) that, times a source, is its partials at the halves or thirds of F0.

    They come in stretches, and stay weak enough for listeners to hear roughness and the same note.
    """
    draws, samples = Draws(len(log2_f0), log2_f0.device), log2_f0.shape[1]
    parts = 2 + draws.chance(c.THIRDS)
    turns = (cycle_phase(log2_f0.exp2(), SAMPLE_RATE) / parts % 1).float() + draws.uniform(0, 1)
    stretches = (draws(c.ROUGH_ONSET) * draws.curve(samples // STEP + 1, 350)).clamp(0, 1)
    # At the halves, the sidebands of two harmonics meet.
    depth = draws(c.SUBHARMONIC_GAIN) * (parts - 1) * frames_to_samples(stretches, STEP, samples)
    return depth * (2 * torch.pi * turns).cos()
