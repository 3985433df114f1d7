"""The synthetic voices' pulse trains, and the ways in which a rough voice departs from them."""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples
from slash_espnet.dsp.synthesizer import cycle_phase, harmonic_excitation
from slash_espnet.training.draws import Draws

# Irregularities are drawn every millisecond.
STEP = SAMPLE_RATE // 1000
# The lead in cycles levels off once a voice has faded by some 26 dB.
FADED_NEPERS = 3.0
# The usual leads then, of the first harmonics and of all the rest, and how far each strays.
USUAL_LEADS, LEAD_SPREAD = (0.25, 0.12, 0.15, 0.21), 0.08


def pulse_trains(
    log2_f0: Tensor, rough: Tensor, creaky: Tensor | None = None, lead: Tensor | None = None
) -> Tensor:
    """Return pulses at ``log2_f0`` (B, N): where ``rough``, with jitter, shimmer and alternation.

    Items that are ``creaky`` (B, 1) have stretches of far more jitter and shimmer. For ``lead``
    (B, H, N), see `draw_lead`.
    """
    draws, samples = Draws(len(log2_f0), log2_f0.device), log2_f0.shape[1]
    steps = samples // STEP + 1
    jitter = rough * draws.chance(0.5) * draws.uniform(0, 0.025) * draws.curve(steps, 4)
    creak: Tensor | float = 0.0
    if creaky is not None:
        creak = creaky * draws.uniform(0.3, 1) * (0.4 + draws.curve(steps, 200)).clamp(0, 1)
        jitter = jitter + 0.075 * creak * draws.curve(steps, 6)
    f0_hz = (log2_f0 + frames_to_samples(jitter, STEP, samples)).exp2()
    cycles = cycle_phase(f0_hz, SAMPLE_RATE) + draws.uniform(0, 1)
    shimmer = rough * draws.chance(0.5) * draws.uniform(0, 0.2) + 0.25 * creak
    shimmer = shimmer * draws.curve(steps, 6)
    depth = rough * draws.chance(0.25) * (0.2 * draws.curve(steps, 120)).clamp(0, 0.4)
    alternation = frames_to_samples(depth, STEP, samples) * (math.pi * (cycles % 2).float()).cos()
    gain = 1 + frames_to_samples(shimmer, STEP, samples) + alternation
    if lead is None:
        return gain * harmonic_excitation(f0_hz, SAMPLE_RATE, cycles)
    return gain * _leading_pulses(f0_hz, cycles, lead)


def draw_lead(log_envelope: Tensor) -> Tensor:
    """Return the cycles (B, H, T) by which harmonics run ahead of the closing of the folds.

    The last of the H stands for all higher ones too. As a voice fades the folds stay open longer,
    and their sound comes earlier in the cycle, the fundamental's most of all. So a harmonic reads
    higher than F0 there, and lower where a voice swells.
    """
    draws = Draws(len(log_envelope), log_envelope.device)
    level = (2 * log_envelope).logsumexp(dim=-1) / 2
    fading = (level.amax(dim=1, keepdim=True) - level) / FADED_NEPERS
    fading = F.avg_pool1d(F.pad(fading.tanh()[:, None], (1, 1), "replicate"), 3, 1)
    leads = level.new_tensor(USUAL_LEADS) + LEAD_SPREAD * draws.normal(len(USUAL_LEADS))
    return (draws.uniform(0, 2) * leads)[..., None] * fading


def _leading_pulses(f0_hz: Tensor, cycles: Tensor, lead: Tensor) -> Tensor:
    """Return pulses at the last of the leads, with the first harmonics moved to their own."""
    *angles, rest = (2 * math.pi * ((cycles % 1).float()[:, None] + lead)).unbind(dim=1)
    moved = sum(
        (order * angle).cos() - (order * rest).cos() for order, angle in enumerate(angles, start=1)
    )
    pulses = harmonic_excitation(f0_hz, SAMPLE_RATE, cycles + lead[:, -1])
    return pulses + 2 * (f0_hz / SAMPLE_RATE).sqrt() * moved


def with_subharmonics(source: Tensor, log2_f0: Tensor) -> Tensor:
    """Give stretches of (B, N) partials at the halves or thirds of F0, up to 4 dB under its own.

    Listeners hear roughness and the same note.
    """
    draws, samples = Draws(len(source), source.device), source.shape[1]
    parts = 2 + draws.chance(0.4)
    turns = (cycle_phase(log2_f0.exp2(), SAMPLE_RATE) / parts % 1).float() + draws.uniform(0, 1)
    stretches = (3 * draws.curve(samples // STEP + 1, 350)).clamp(0, 1)
    # At the halves, the sidebands of two harmonics meet.
    depth = draws.uniform(0.15, 0.62) * (parts - 1) * frames_to_samples(stretches, STEP, samples)
    return source * (1 + depth * (2 * torch.pi * turns).cos())
