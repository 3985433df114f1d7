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
FADED_NEPERS, LARGEST_LEAD = 3.0, 0.6
# Of the first harmonics; the rest have it all.
SHARES_OF_THE_LEAD = (0.0, 0.25, 0.55, 0.8)


def pulse_trains(
    log2_f0: Tensor, rough: Tensor, creaky: Tensor | None = None, lead: Tensor | None = None
) -> Tensor:
    """Return pulses at ``log2_f0`` (B, N): where ``rough``, with jitter, shimmer and alternation.

    Items that are ``creaky`` (B, 1) have stretches of far more jitter and shimmer. For ``lead``
    (B, N), see `draw_lead`.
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


def draw_lead(log_envelope: Tensor, frame_rate: float) -> Tensor:
    """Return the cycles (B, T) by which the upper harmonics run ahead of the fundamental.

    As a voice fades, the folds stop closing sharply, and what excites the upper harmonics comes
    earlier in the cycle. So they read higher than F0 there, and lower where a voice swells.
    """
    draws, frames = Draws(len(log_envelope), log_envelope.device), log_envelope.shape[1]
    level = (2 * log_envelope).logsumexp(dim=-1) / 2
    fading = (level.amax(dim=1, keepdim=True) - level) / FADED_NEPERS
    fading = F.avg_pool1d(F.pad(fading.tanh()[:, None], (1, 1), "replicate"), 3, 1)[:, 0]
    drift = draws.uniform(0, 0.04) * draws.curve(frames, round(0.04 * frame_rate))
    return draws.uniform(0, LARGEST_LEAD) * fading + drift


def _leading_pulses(f0_hz: Tensor, cycles: Tensor, lead: Tensor) -> Tensor:
    """Return pulses that are ``lead`` cycles early, but for their lowest harmonics."""
    angle, ahead = 2 * math.pi * (cycles % 1).float(), 2 * math.pi * lead
    held_back = sum(
        (order * (angle + share * ahead)).cos() - (order * (angle + ahead)).cos()
        for order, share in enumerate(SHARES_OF_THE_LEAD, start=1)
    )
    pulses = harmonic_excitation(f0_hz, SAMPLE_RATE, cycles + lead)
    return pulses + 2 * (f0_hz / SAMPLE_RATE).sqrt() * held_back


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
