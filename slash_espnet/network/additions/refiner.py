"""A second look at the waveform, guided by the encoder's F0. Not in the paper.

CQT magnitudes place the pitch only roughly where it moves fast, and say little of
aperiodicity. Comparing one period with the next tells both.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from slash_espnet.dsp.constants import BANDS
from slash_espnet.network.additions.autocorrelation import AutocorrelationHead, Measured
from slash_espnet.network.additions.coherence import (
    CENTRES_HZ,
    REACH,
    PeriodComparison,
    Repetition,
)
from slash_espnet.network.additions.level_cues import level_among_neighbours
from slash_espnet.network.additions.noncausal import NonCausalLayers
from slash_espnet.network.additions.steady import SteadyHead
from slash_espnet.network.network_settings import NetworkSettings
from slash_espnet.network.state import State

MAX_CORRECTION_OCTAVES = 2 / 12
# Bands whose phase is read: above them a small error of the period already wraps around.
PHASE_BANDS = 12
NEIGHBOURS = 2
NONCAUSAL_DILATIONS = ((1, 0), (3, 0), (9, 0), (20, 0), (40, 0))


class Refinement(NamedTuple):
    """The refiner's result.

    Attributes:
        log2_f0: (B, T).
        voicing_logits: (B, T).
        aperiodicity_logits: Of the paper's aperiodicity, (B, T, 8).
        neighbours: log2 F0 of the five frames around each, (B, T, 5), as the phase gives it. The
            learned offsets are left out, as they cancel each other only in ``log2_f0``.
        powers: The signal's power in those frames, (B, T, 5).
        steady: log2 F0 of the note that the frame is part of, (B, T), if it has that head.
        autocorrelation: Another measure of the same, if it has that one.
    """

    log2_f0: Tensor
    voicing_logits: Tensor
    aperiodicity_logits: Tensor
    neighbours: Tensor
    powers: Tensor
    steady: Tensor | None = None
    autocorrelation: Measured | None = None

    def of_frames(self, frames: slice) -> "Refinement":
        """Return a stretch of it."""
        measured = self.autocorrelation and Measured(*(x[:, frames] for x in self.autocorrelation))
        return Refinement._make([*(x if x is None else x[:, frames] for x in self[:-1]), measured])


class Refiner(nn.Module):
    """Corrects F0, decides voicing and calibrates aperiodicity, ``delay`` frames late."""

    def __init__(self, settings: NetworkSettings, summary_size: int) -> None:
        super().__init__()
        channels, hop_length = settings.refiner_channels, settings.hop_length
        waits = int(settings.lookahead_ms is None)
        self.delay = waits * NEIGHBOURS
        self.comparison = PeriodComparison(hop_length, settings.samples_ahead(REACH))
        size = 3 * len(CENTRES_HZ) + 2 * PHASE_BANDS + summary_size + 2
        self.frame = nn.Sequential(
            nn.Linear(size, channels), nn.ReLU(), nn.Linear(channels, channels), nn.ReLU()
        )
        self.trust = nn.Linear(channels, PHASE_BANDS + 2)
        self.step = nn.Linear(4, channels)
        # Each reads three frames: this far apart, and with the answer for this many back.
        self.taps = ((1, waits), (1, waits), (3, 0))
        self.mixers = nn.ModuleList(nn.Linear(3 * channels, channels) for _ in self.taps)
        self.head = nn.Linear(channels, 1 + BANDS + 2 * NEIGHBOURS + 2)
        self.hindsight = self.held_pitch = self.steady = None  # as packs name their weights
        if settings.noncausal:
            self.hindsight = NonCausalLayers(channels, 64, NONCAUSAL_DILATIONS, cues=2)
        if settings.autocorrelation:
            self.held_pitch = AutocorrelationHead(hop_length, channels, self.delay)
        if settings.steady_pitch:
            self.steady = SteadyHead(channels, PHASE_BANDS, 2 * NEIGHBOURS + 1, self.delay)

    def forward(self, audio: Tensor, log2_f0: Tensor, summary: Tensor, state: State) -> Refinement:
        """Refine a guess ``log2_f0`` (B, T) from ``audio`` as `PeriodComparison` takes it."""
        # Without the axis of a batch of one, a layer and its activation export as one operator.
        guess, summary = log2_f0.detach()[..., None].squeeze(0), summary.squeeze(0)
        with torch.no_grad():
            repetition = self.comparison(audio, guess.exp2())
            errors = repetition.octaves[..., :PHASE_BANDS].clamp(
                -MAX_CORRECTION_OCTAVES, MAX_CORRECTION_OCTAVES
            )
            features = _features(repetition, errors)
            overall = repetition.power.sum(dim=-1, keepdim=True).sqrt()
            levels = state.taps("levels", overall, 2 * NEIGHBOURS + 1)
            rise = 2 * (overall - levels[-2]) / (overall + levels[-2])
        x = self.frame(torch.cat([*features, summary, guess / 2 - 4, rise], dim=-1))
        weights, bias = self.trust(x).split([PHASE_BANDS + 1, 1], dim=-1)
        measured = guess + (weights.softmax(dim=-1)[..., :-1] * errors).sum(dim=-1, keepdim=True)
        plain = measured
        if self.steady:
            plain = guess + self.steady.over_bands(x, errors, repetition.power[..., :PHASE_BANDS])
        both = torch.cat([plain, measured + bias / 200], dim=-1)

        around = torch.cat(state.taps("contour", both, 2 * NEIGHBOURS + 1), dim=-1)
        neighbours, contour = around[..., ::2], around[..., 1::2]
        steps = 12 * (contour[..., -2:] - contour[..., -3:-1]).detach()
        x = x + self.step(torch.cat([steps.tanh(), steps.abs().log1p()], dim=-1))
        for mixer, (spacing, delay) in zip(self.mixers, self.taps, strict=True):
            taps = state.taps(mixer, x, 3, spacing)
            x = mixer(torch.cat(taps, dim=-1)).relu() + taps[2 - delay]
        if self.hindsight:
            x, level = (y.view(len(audio), *y.shape[-2:]) for y in (x, levels[NEIGHBOURS]))
            cued = torch.cat([x, level_among_neighbours(level + 1e-12)], dim=-1)
            x = x + self.hindsight(cued.transpose(1, 2)[..., None])[..., 0].transpose(1, 2)

        voicing, aperiodicity, blend, nudge = self.head(x).split(
            [1, BANDS, 2 * NEIGHBOURS + 1, 1], dim=-1
        )
        centre = torch.arange(2 * NEIGHBOURS + 1, device=x.device) == 2 * NEIGHBOURS - self.delay
        smoothed = ((blend + 4 * centre).softmax(dim=-1) * contour).sum(dim=-1, keepdim=True)
        powers, refined = torch.cat(levels, dim=-1).square(), smoothed + nudge / 200
        steady = autocorrelation = None
        if self.steady:
            steady = self.steady(x, neighbours, powers, refined).view_as(log2_f0)
        refined = refined.view_as(log2_f0)
        if self.held_pitch:
            autocorrelation = self.held_pitch(audio, refined, x.view(*refined.shape, -1), state)
        aperiodicity, neighbours, powers = (
            y.view(*refined.shape, y.shape[-1]) for y in (2 * aperiodicity, neighbours, powers)
        )
        logits = 2 * voicing.view_as(refined)
        return Refinement(
            refined, logits, aperiodicity, neighbours, powers, steady, autocorrelation
        )


def _features(repetition: Repetition, errors: Tensor) -> list[Tensor]:
    """Scale the measurements to about unit size, whatever the recording's level."""
    power = repetition.power / repetition.power.amax(dim=-1, keepdim=True)
    return [
        ((1 - repetition.coherence).relu() + 1e-5).log() / 3 + 1,
        repetition.correlation,
        (power + 1e-8).log() / 6 + 1,
        (24 * errors).tanh(),
        2 * repetition.rise[..., :PHASE_BANDS],
    ]
