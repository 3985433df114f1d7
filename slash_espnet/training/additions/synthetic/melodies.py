"""Pitch contours for the synthetic voices: a recording's movement, at a new pitch, embellished."""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.training.draws import Draws

LOG2_RANGE = (math.log2(46.0), math.log2(1750.0))
LARGEST_FALL_OCTAVES = 0.45


def draw_contours(log2_f0: Tensor, voiced: Tensor, steady: Tensor, frame_rate: float) -> Tensor:
    """Return new contours (B, T) in log2 Hz. Items marked ``steady`` (B, 1) borrow no movement."""
    items, frames = log2_f0.shape
    draws = Draws(items, log2_f0.device)
    seconds = torch.arange(frames, device=log2_f0.device) / frame_rate

    def spacing(duration: float) -> int:
        return max(1, round(duration * frame_rate))

    # Octave errors and whatever the model says in unvoiced frames are not movement.
    step = log2_f0.diff(dim=1, prepend=log2_f0[:, :1])
    trusted = voiced & voiced.roll(1, dims=1) & (step.abs() < 20 / frame_rate) & ~steady
    step = step * trusted * draws.uniform(0.4, 1.4)
    step = step + ~voiced * draws.normal(frames) * draws.uniform(0, 0.5) / math.sqrt(frame_rate)

    new_note = torch.rand_like(step) < draws.chance(0.35) * 3 / frame_rate
    leaps = new_note * draws.normal(frames) * 0.25
    glide = torch.hann_window(2 * spacing(0.04) + 1, periodic=False, device=step.device)
    step = step + F.conv1d(leaps[:, None], (glide / glide.sum())[None, None], padding="same")[:, 0]

    contour = step.cumsum(dim=1)
    cycles = draws.uniform(4, 8) * seconds + draws.uniform(0, 1)
    vibrato = draws.chance(0.25) * draws.uniform(0, 0.09) * (2 * math.pi * cycles).sin()
    wander = draws.chance(0.4) * draws.uniform(0, 0.15) * draws.curve(frames, spacing(0.12))
    flutter = draws.chance(0.5) * draws.uniform(0, 0.015) * draws.curve(frames, spacing(0.03))
    contour = (contour + vibrato + wander + flutter) * ~(steady & draws.chance(0.4))
    contour = contour + ~steady * _edge_bends(voiced, draws, frame_rate)

    middle = (contour * voiced).sum(1, keepdim=True) / voiced.sum(1, keepdim=True).clamp(min=1)
    usual = draws.chance(0.7) & ~steady
    centre = torch.where(usual, draws.log_uniform(75, 420), draws.log_uniform(47, 1700))
    # Low tones are the hardest: a window holds barely one period, and maybe one harmonic.
    centre = torch.where(steady & draws.chance(0.35), draws.log_uniform(47, 110), centre)
    low, high = LOG2_RANGE
    contour = low + (contour - middle + centre.log2() - low).abs()
    return (high - (high - contour).abs()).clamp(min=low)


def _edge_bends(voiced: Tensor, draws: Draws, frame_rate: float) -> Tensor:
    """Return octaves (B, T) where voicing starts or stops, dying away within 40 ms.

    The folds slow down as they come to rest, so most endings fall.
    """
    reach = round(0.04 * frame_rate)
    before = voiced.roll(1, dims=1)
    edges = (voiced != before) * draws.uniform(0, 0.12) * draws.normal(voiced.shape[1])
    edges = edges - (before & ~voiced) * LARGEST_FALL_OCTAVES * torch.rand_like(edges)
    offsets = torch.arange(-reach, reach + 1, device=voiced.device)
    decay = torch.exp(-offsets.abs() / (0.012 * frame_rate))
    return F.conv1d(edges[:, None], decay[None, None], padding=reach)[:, 0]
