"""The synthetic voices' pulse trains, and the ways in which a rough voice departs from them."""

import math

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples
from slash_espnet.dsp.synthesizer import cycle_phase, harmonic_excitation
from slash_espnet.training.curriculum import Glottis
from slash_espnet.training.draws import Draws

# Irregularities are drawn every millisecond.
STEP = SAMPLE_RATE // 1000
# How long each takes to change.
JITTER_MS, PULSE_MS, ALTERNATION_MS, CREAK_MS, ROUGH_MS = 4, 6, 120, 200, 350


def pulse_trains(log2_f0: Tensor, irregular: Tensor, creaky: Tensor, c: Glottis) -> Tensor:
    """Return pulses at ``log2_f0`` (B, N).

    Items that are ``irregular`` (B, 1) may have jitter, shimmer and alternating pulses, and those
    that are ``creaky`` stretches of far more.
    """
    draws, samples = Draws(len(log2_f0), log2_f0.device), log2_f0.shape[1]
    steps = samples // STEP + 1
    creak = creaky * draws(c.creak) * (c.creak_lean + draws.curve(steps, CREAK_MS)).clamp(0, 1)
    jitter = irregular * draws(c.jitter_octaves) * draws.curve(steps, JITTER_MS)
    jitter = jitter + c.creak_jitter_octaves * creak * draws.curve(steps, PULSE_MS)
    f0_hz = (log2_f0 + frames_to_samples(jitter, STEP, samples)).exp2()
    cycles = cycle_phase(f0_hz, SAMPLE_RATE) + draws.uniform(0, 1)
    shimmer = (irregular * draws(c.shimmer) + c.creak_shimmer * creak) * draws.curve(
        steps, PULSE_MS
    )
    depth = irregular * draws.chance(c.alternation) * c.alternation_depth
    depth = frames_to_samples(depth * draws.curve(steps, ALTERNATION_MS).clamp(0, 2), STEP, samples)
    alternation = depth * (2 * math.pi * (cycles / 2).frac().float()).cos()
    gain = 1 + frames_to_samples(shimmer, STEP, samples) + alternation
    return gain * harmonic_excitation(f0_hz, SAMPLE_RATE, cycles)


def roughened(audio: Tensor, log2_f0: Tensor, c: Glottis) -> Tensor:
    """Give stretches of voices (B, N) partials at the halves or thirds of F0.

    Each partial is a weak copy of the harmonic beside it, moved in frequency. So it stays under
    that harmonic whatever the formants, and listeners hear roughness and not a lower note.
    """
    draws, samples = Draws(len(audio), audio.device), audio.shape[1]
    thirds, way = draws.chance(c.thirds), torch.where(draws.chance(c.undertone), -1, 1)
    turns = way * (cycle_phase(log2_f0.exp2(), SAMPLE_RATE) / (2 + thirds)).frac().float()
    first, second = (2 * math.pi * (k * turns + draws.uniform(0, 1)) for k in (1, 2))
    quadrature = torch.fft.irfft(-1j * torch.fft.rfft(audio), n=samples)
    moved = audio * (first.cos() + thirds * second.cos())
    moved -= quadrature * (first.sin() + thirds * second.sin())
    stretches = (draws(c.rough_onset) * draws.curve(samples // STEP + 1, ROUGH_MS)).clamp(0, 1)
    gain = draws(c.subharmonic_gain)
    if c.strong:
        gain = torch.where((way > 0) & draws.chance(c.strong), draws(c.strong_gain), gain)
    return audio + gain * frames_to_samples(stretches, STEP, samples) * moved
