"""Pitched sound that is not the voice: music, other people and whistles."""

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples, interpolate_bins
from slash_espnet.training.additions.synthetic.tones import draw_tones
from slash_espnet.training.curriculum import Curriculum, Scenes
from slash_espnet.training.draws import Draws

STEP = SAMPLE_RATE // 100


def replay(sounds: Tensor, rows: Tensor, c: Scenes) -> Tensor:
    """Play ``rows`` (B, 1) of ``sounds`` (S, N) from anywhere, at another speed and unit power."""
    draws, size = Draws(len(rows), sounds.device), sounds.shape[1]
    steps = torch.arange(size, device=sounds.device) / size
    position = (draws.uniform(0, 1) + draws(c.replay_speed) * steps).frac_().mul_(size)
    looped = torch.cat([sounds, sounds[:, :1]], dim=1)
    played = interpolate_bins(looped[rows[:, 0]], position)
    return played / (played.square().mean(dim=1, keepdim=True).sqrt() + 1e-9)


def draw_music(own: Tensor, music: Tensor, c: Scenes) -> Tensor:
    """Return a stretch of ``music`` (S, N) for each item of ``own`` (B, 1); some get two."""
    first, second = (replay(music, torch.randint_like(own, len(music)), c) for _ in range(2))
    return first + Draws(len(own), own.device)(c.second_piece) * second


def draw_talkers(own: Tensor, speech: Tensor, count: int, c: Scenes) -> Tensor:
    """Sum ``count`` rows of ``speech`` (S, N), other than each item's ``own`` (B, 1) if any is."""
    others = max(1, len(speech) - 1)
    own = own.repeat(count, 1)
    rows = (own + 1 + torch.randint_like(own, others)) % len(speech)
    return replay(speech, rows, c).unflatten(0, (count, -1)).sum(dim=0)


def draw_whistles(like: Tensor, c: Curriculum) -> Tensor:
    """Return tones above the range of voices that come and go, shaped ``like`` (B, N)."""
    draws, size = Draws(len(like), like.device), like.shape[1]
    bend, sounding = (
        frames_to_samples(draws.curve(size // STEP + 1, steps), STEP, size) for steps in (10, 50)
    )
    octaves = draws(c.scenes.whistle_bend_octaves) * bend.abs()
    tones = draw_tones(draws(c.scenes.whistle_hz) * octaves.exp2(), c.tones)
    return tones * (20 * (sounding - draws(c.kinds.rests))).clamp(0, 1)
