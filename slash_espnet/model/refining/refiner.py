"""A second look at the waveform, guided by the encoder's F0. Not in the paper.

CQT magnitudes place the pitch only roughly where it moves fast, and say little of
aperiodicity. Comparing one period with the next tells both.

Shapes have B items, T frames and W channels. Every stage also works without the axis B.
"""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor, nn

from slash_espnet.dsp.constants import BANDS
from slash_espnet.model.fusion import Fused
from slash_espnet.model.level_cues import level_among_neighbours
from slash_espnet.model.network_settings import NetworkSettings
from slash_espnet.model.noncausal import NonCausalLayers
from slash_espnet.model.refining.autocorrelation import AutocorrelationHead, Measured
from slash_espnet.model.refining.coherence import (
    CENTRES_HZ,
    REACH,
    PeriodComparison,
    Repetition,
)
from slash_espnet.model.refining.steady import SteadyHead
from slash_espnet.model.state import State

MAX_CORRECTION_OCTAVES = 2 / 12
# Bands whose phase is read: above them a small error of the period already wraps around.
PHASE_BANDS = 12
MEASUREMENTS = 3 * len(CENTRES_HZ) + 2 * PHASE_BANDS
NEIGHBOURS = 2
SPAN = 2 * NEIGHBOURS + 1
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
        shares: Theirs in ``log2_f0``, (B, T, 5).
        steady: log2 F0 of the note that the frame is part of, (B, T), if it has that head.
        autocorrelation: Another measure of the same, if it has that one.
    """

    log2_f0: Tensor
    voicing_logits: Tensor
    aperiodicity_logits: Tensor
    neighbours: Tensor
    powers: Tensor
    shares: Tensor
    steady: Tensor | None = None
    autocorrelation: Measured | None = None

    def mapped(self, change: Callable[[Tensor], Tensor]) -> "Refinement":
        """Return it with each tensor changed, as to take some of its items or frames."""
        measured = self.autocorrelation and Measured(*map(change, self.autocorrelation))
        return Refinement._make([*(x if x is None else change(x) for x in self[:-1]), measured])


class Refiner(nn.Module):
    """Corrects F0, decides voicing and calibrates aperiodicity, ``delay`` frames late."""

    def __init__(self, settings: NetworkSettings, summary_size: int) -> None:
        super().__init__()
        channels, hop_length = settings.refiner_channels, settings.hop_length
        waits = int(settings.lookahead_ms is None)
        self.delay = waits * NEIGHBOURS
        self.comparison = PeriodComparison(
            hop_length, settings.samples_ahead(REACH), settings.bin_spacing
        )
        size = MEASUREMENTS + summary_size + 2
        self.frame = nn.Sequential(
            nn.Linear(size, channels), nn.ReLU(), nn.Linear(channels, channels), nn.ReLU()
        )
        self.trust = nn.Linear(channels, PHASE_BANDS + 2)
        self.step = nn.Linear(4, channels)
        # Each reads three frames: this far apart, and with the answer for this many back.
        self.taps = ((1, waits), (1, waits), (3, 0))
        self.mixers = nn.ModuleList(nn.Linear(3 * channels, channels) for _ in self.taps)
        self.head = nn.Linear(channels, 1 + BANDS + SPAN + 1)
        self.noncausal = self.autocorrelation = self.steady = None
        if settings.noncausal:
            self.noncausal = NonCausalLayers(channels, 64, NONCAUSAL_DILATIONS, cues=2)
        if settings.autocorrelation:
            self.autocorrelation = AutocorrelationHead(
                hop_length, channels, self.delay, settings.highest_hz
            )
        if settings.steady_pitch:
            self.steady = SteadyHead(channels, PHASE_BANDS, SPAN, self.delay)

    def forward(
        self, audio: Tensor, log2_f0: Tensor, summary: Tensor, state: State, items: int | None
    ) -> Refinement:
        """Refine a guess ``log2_f0`` (B, T) from ``audio`` as `PeriodComparison` takes it.

        The autocorrelation, which is costly, measures the first ``items``, or with None all.
        """
        guess = log2_f0.detach()[..., None]
        with torch.no_grad():
            repetition = self.comparison(audio, guess.exp2())
            errors = repetition.octaves[..., :PHASE_BANDS].clamp(
                -MAX_CORRECTION_OCTAVES, MAX_CORRECTION_OCTAVES
            )
            level = repetition.power.sum(dim=-1, keepdim=True).sqrt()
            levels = state.taps("levels", level, SPAN).flatten(-2)
            before = levels[..., -2:-1]
            rise = 2 * (level - before) / (level + before)
        features = [*_features(repetition, errors), summary, guess / 2 - 4, rise]
        x = self.frame(torch.cat(features, dim=-1))
        neighbours, contour = self._measure(x, guess, errors, repetition.power, state)
        x = self._over_time(x, contour, state)
        if self.noncausal:
            own_level = levels[..., NEIGHBOURS : NEIGHBOURS + 1]
            x = x + self._both_ways(self.noncausal, x, own_level, state.frames)
        voicing, aperiodicity, refined, shares = self._decide(x, contour)

        powers = levels.square()
        steady = self.steady(x, neighbours, powers, refined) if self.steady else None
        refined = refined[..., 0]
        inputs = (y if items is None else y[:items] for y in (audio, refined, x))
        measured = self.autocorrelation(*inputs, state) if self.autocorrelation else None
        around = neighbours, powers, shares
        return Refinement(refined, voicing, aperiodicity, *around, steady, measured)

    def _measure(
        self, x: Tensor, guess: Tensor, errors: Tensor, power: Tensor, state: State
    ) -> tuple[Tensor, Tensor]:
        """Correct the guess by the bands that it trusts, and return the last `SPAN` frames' F0.

        Both results are (B, T, `SPAN`): `Refinement.neighbours`, and those with a learned offset.
        """
        trust, offset = self.trust(x).split([PHASE_BANDS + 1, 1], dim=-1)
        # The last share is the trust in the guess as it is.
        plain = guess + (trust.softmax(dim=-1)[..., :-1] * errors).sum(dim=-1, keepdim=True)
        learned = plain + offset / 200
        if self.steady:
            plain = guess + self.steady.over_bands(x, errors, power[..., :PHASE_BANDS])
        both = state.taps("contour", torch.cat([plain, learned], dim=-1), SPAN).flatten(-2)
        return both[..., ::2], both[..., 1::2]

    def _over_time(self, x: Tensor, contour: Tensor, state: State) -> Tensor:
        """Let features (B, T, W) hear how the pitch moves, and the frames around them."""
        semitones = 12 * (contour[..., -2:] - contour[..., -3:-1]).detach()
        x = x + self.step(torch.cat([semitones.tanh(), semitones.abs().log1p()], dim=-1))
        for mixer, (spacing, delay) in zip(self.mixers, self.taps, strict=True):
            taps = state.taps(mixer, x, 3, spacing)
            x = mixer(taps.flatten(-2)).relu() + (taps[..., 2 - delay, :] if delay else x)
        return x

    @staticmethod
    def _both_ways(
        layers: NonCausalLayers, x: Tensor, level: Tensor, frames: Tensor | None
    ) -> Tensor:
        """Return a correction (B, T, W) from both sides, and from the level (B, T, 1) there."""
        items, level = (y.reshape(-1, *y.shape[-2:]) for y in (x, level))
        cued = torch.cat([items, level_among_neighbours(level + 1e-12, frames)], dim=-1)
        correction: Tensor = layers(cued.transpose(1, 2)[..., None], frames)
        return correction[..., 0].transpose(1, 2).view_as(x)

    def _decide(self, x: Tensor, contour: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Return the logits of voicing (B, T) and aperiodicity, log2 F0 (B, T, 1), and shares."""
        voicing, aperiodicity, blend, nudge = self.head(x).split([1, BANDS, SPAN, 1], dim=-1)
        own = torch.arange(SPAN, device=x.device) == SPAN - 1 - self.delay
        shares = (blend + 4 * own).softmax(dim=-1)
        blended = (shares * contour).sum(dim=-1, keepdim=True)
        return 2 * voicing[..., 0], 2 * aperiodicity, blended + nudge / 200, shares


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


class FusedRefiner(Refiner, Fused):
    """Without the axis of the batch, a layer and its activation become one operator."""

    def forward(
        self, audio: Tensor, log2_f0: Tensor, summary: Tensor, state: State, items: int | None
    ) -> Refinement:
        return super().forward(audio, log2_f0[0], summary[0], state, None).mapped(lambda x: x[None])
