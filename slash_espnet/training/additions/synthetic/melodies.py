"""Pitch contours for the synthetic voices: a recording's movement, at a new pitch, embellished."""

import math
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples
from slash_espnet.training.curriculum import Melodies, Registers
from slash_espnet.training.draws import Draws

LOG2_BOUNDS = (math.log2(20), math.log2(9000))
# A leap that would leave these goes the other way.
LOG2_LEAP_BOUNDS = (math.log2(50), math.log2(1700))
# F0 means the rate of a few periods, so the truth is a Gaussian average with this sigma.
AVERAGE_SECONDS = 0.006
RANGE_SECONDS = 1.5


class Melody(NamedTuple):
    """log2 F0 at each sample (B, N), the truth for each frame (B, T), and where it has leapt."""

    contour: Tensor
    truth: Tensor
    leapt: Tensor


def draw_melody(
    log2_f0: Tensor, voiced: Tensor, tone: Tensor, hop_length: int, samples: int, c: Melodies
) -> Melody:
    """Draw melodies from recordings' contours (B, T). A ``tone`` (B, 1) borrows no movement."""
    draws, frame_rate = Draws(len(tone), tone.device), SAMPLE_RATE / hop_length
    contour = _movement(log2_f0, voiced, tone, frame_rate, c) * ~(tone & draws.chance(c.level))
    contour = contour + ~tone * _edge_bends(voiced, frame_rate, c)
    middle = (contour * voiced).sum(1, keepdim=True) / voiced.sum(1, keepdim=True).clamp(min=1)
    centre = _centre(tone, c.registers)
    contour = contour - middle + centre
    leaps = centre.new_zeros(len(centre), samples + 1)
    for _ in range(c.leaps):
        leaps += _leap(centre, tone, samples + 1, c)
    leaps = leaps.clamp(-c.leap_octaves.high, c.leap_octaves.high)
    return Melody(
        (frames_to_samples(contour, hop_length, samples) + leaps[:, :-1]).clamp(*LOG2_BOUNDS),
        (_averaged(contour, voiced, frame_rate) + leaps[:, ::hop_length]).clamp(*LOG2_BOUNDS),
        (leaps[:, :-1].abs() / c.leap_octaves.low).clamp(max=1),
    )


def _centre(tone: Tensor, c: Registers) -> Tensor:
    draws, registers = Draws(len(tone), tone.device), vars(c).values()
    weights = draws.sent(torch.tensor([[x.voices, x.tones] for x in registers])).cumsum(dim=0)
    bounds = torch.where(tone, weights[:, 1], weights[:, 0])
    register = (draws.sent(draws.lots()) * bounds[:, -1:] >= bounds[:, :-1]).sum(1, keepdim=True)
    return torch.cat([draws(x.hz) for x in registers], dim=1).gather(1, register).log2()


def _movement(
    log2_f0: Tensor, voiced: Tensor, tone: Tensor, frame_rate: float, c: Melodies
) -> Tensor:
    draws, frames = Draws(len(tone), tone.device), log2_f0.shape[1]

    def spacing(seconds: float) -> int:
        return max(1, round(seconds * frame_rate))

    # Octave errors and whatever was found in unvoiced frames are not movement.
    step = log2_f0.diff(dim=1, prepend=log2_f0[:, :1])
    trusted = voiced & voiced.roll(1, dims=1) & (step.abs() < 20 / frame_rate) & ~tone
    step = step * trusted * draws(c.borrowed_movement)
    step = step + ~voiced * draws.normal(frames) * draws(c.drift_in_gaps) / math.sqrt(frame_rate)

    new_note = torch.rand_like(step) < draws.chance(c.notes) * c.notes_a_second / frame_rate
    notes = new_note * draws.normal(frames) * c.note_step_octaves
    glide = torch.hann_window(2 * spacing(0.04) + 1, periodic=False, device=step.device)
    step = step + _convolved(notes, glide / glide.sum())

    seconds = torch.arange(frames, device=step.device) / frame_rate
    cycles = draws(c.vibrato_hz) * seconds + draws.uniform(0, 1)
    # A voice keeps to its range, which a random walk would leave.
    walk = step.cumsum(dim=1)
    around = torch.hann_window(2 * spacing(RANGE_SECONDS) + 1, periodic=False, device=step.device)
    centre = _convolved(walk, around) / _convolved(torch.ones_like(walk[:1]), around)
    return (
        walk
        - draws(c.pull_to_the_middle) * centre
        + draws(c.vibrato_octaves) * (2 * math.pi * cycles).sin()
        + draws(c.wander_octaves) * draws.curve(frames, spacing(0.12))
        + draws(c.flutter_octaves) * draws.curve(frames, spacing(0.03))
    )


def _edge_bends(voiced: Tensor, frame_rate: float, c: Melodies) -> Tensor:
    """Return octaves (B, T) where voicing starts or stops, dying away within 40 ms."""
    draws, before = Draws(len(voiced), voiced.device), voiced.roll(1, dims=1)
    edges = (voiced != before) * draws(c.edge_bend_octaves) * draws.normal(voiced.shape[1])
    edges = edges - (before & ~voiced) * draws(c.final_fall_octaves) * torch.rand_like(edges)
    return _convolved(edges, (-_seconds_around(0.04, frame_rate, edges).abs() / 0.012).exp())


def _leap(centre: Tensor, tone: Tensor, samples: int, c: Melodies) -> Tensor:
    """Return octaves (B, N) that are 0 but for one note, in a share of the items."""
    draws = Draws(len(centre), centre.device)
    size = draws(c.leap_octaves)
    size = torch.where(draws.chance(c.whole_octaves), size.round(), size)
    size = torch.where(draws.chance(0.5), size, -size)
    size = torch.where(centre + size == (centre + size).clamp(*LOG2_LEAP_BOUNDS), size, -size)
    steps = torch.arange(samples, device=centre.device) / SAMPLE_RATE
    apart = (steps - draws.uniform(0, samples / SAMPLE_RATE)).abs_()
    inside = (draws(c.leap_seconds) / 2 - apart).div_(draws(c.leap_glide_seconds))
    leaping = draws.chance(torch.where(tone, c.leap_tone, c.leap))
    return inside.add_(0.5).clamp_(0, 1).mul_(leaping * size)


def _averaged(log2_f0: Tensor, voiced: Tensor, frame_rate: float) -> Tensor:
    seconds = _seconds_around(2.5 * AVERAGE_SECONDS, frame_rate, log2_f0)
    window, weight = torch.exp(-0.5 * (seconds / AVERAGE_SECONDS).square()), voiced + 1e-3
    return _convolved(weight * log2_f0, window) / _convolved(weight, window)


def _seconds_around(reach: float, frame_rate: float, like: Tensor) -> Tensor:
    frames = round(reach * frame_rate)
    return torch.arange(-frames, frames + 1, device=like.device) / frame_rate


def _convolved(values: Tensor, window: Tensor) -> Tensor:
    """A GPU's own convolution would round log2 F0 to TF32, and move the truth by up to 5 cents."""
    reach = len(window) // 2
    return (F.pad(values, (reach, reach)).unfold(1, len(window), 1) * window).sum(dim=-1)
