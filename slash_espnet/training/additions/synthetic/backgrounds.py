"""Pitched sound that is not the voice: music, other people and whistles."""

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples, interpolate_bins
from slash_espnet.training.draws import Draws

# A little over the highest F0 that the voices have.
WHISTLE_HZ = (1880.0, 9000.0)
STEP = SAMPLE_RATE // 100


def replay(sounds: Tensor, rows: Tensor) -> Tensor:
    """Play ``rows`` (B, 1) of ``sounds`` (S, N) from anywhere, at another speed and unit power.

    The speed moves the pitch, so that a few recordings give many, and none is in tune.
    """
    draws, size = Draws(len(rows), sounds.device), sounds.shape[1]
    steps = torch.arange(size, device=sounds.device)
    position = (draws.uniform(0, size) + draws.log_uniform(0.75, 1.35) * steps) % size
    looped = torch.cat([sounds, sounds[:, :1]], dim=1)
    played = interpolate_bins(looped[rows[:, 0]], position)
    return played / (played.square().mean(dim=1, keepdim=True).sqrt() + 1e-9)


def draw_music(own: Tensor, music: Tensor) -> Tensor:
    """Return a stretch of ``music`` (S, N) for each item of ``own`` (B, 1); some get two."""
    first, second = (replay(music, torch.randint_like(own, len(music))) for _ in range(2))
    draws = Draws(len(own), own.device)
    return first + draws.chance(0.35) * draws.uniform(0.3, 1) * second


def draw_talkers(own: Tensor, speech: Tensor, count: int) -> Tensor:
    """Sum ``count`` rows of ``speech`` (S, N), other than each item's ``own`` (B, 1) if any is."""
    others = max(1, len(speech) - 1)
    rows = [(own + 1 + torch.randint_like(own, others)) % len(speech) for _ in range(count)]
    return torch.stack([replay(speech, x) for x in rows]).sum(dim=0)


def draw_whistles(like: Tensor) -> Tensor:
    """Return tones above the range of voices, shaped ``like`` (B, N), with weak overtones."""
    draws, size = Draws(len(like), like.device), like.shape[1]
    low, high = WHISTLE_HZ

    def curve(seconds: float) -> Tensor:
        return frames_to_samples(draws.curve(size // STEP + 1, round(100 * seconds)), STEP, size)

    centre = low * (high / low) ** draws.uniform(0, 1).square()
    hz = centre * (draws.chance(0.5) * 0.05 * curve(0.1).abs()).exp2()
    angle = 2 * torch.pi * ((hz / SAMPLE_RATE).cumsum(dim=1) % 1)
    gain = draws.log_uniform(0.003, 0.7)
    overtones = [gain ** (k - 1) * (k * hz < SAMPLE_RATE / 2) * (k * angle).sin() for k in (2, 3)]
    sounding = curve(0.5) - draws.uniform(-3, 0)
    return (angle.sin() + sum(overtones)) * (20 * sounding).clamp(0, 1)
