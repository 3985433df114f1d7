"""A pitch encoder that trains on a CPU and can stream. Not in the paper.

Each pitch candidate, one a semitone, reads the CQT at its own harmonics (harmonic stacking,
Bittner et al., 2017), and all candidates share one small network. A candidate gives its logit and
its offset from the semitone.

Shapes have B items, T frames, S steps of ``stride`` frames, C candidates and W channels.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.constants import BANDS
from slash_espnet.dsp.cqt import BINS_PER_OCTAVE, SCOPE_BINS, SCOPE_LOWEST_LOG2_HZ
from slash_espnet.model.encoders.encoding import Details, Encoding, PitchEncoder
from slash_espnet.model.fusion import Fused
from slash_espnet.model.level_cues import LevelCues
from slash_espnet.model.network_settings import NetworkSettings
from slash_espnet.model.noncausal import NonCausalLayers
from slash_espnet.model.precision import in_precision
from slash_espnet.model.state import State
from slash_espnet.support.checks import require

LOWEST_HZ = 45.0
LOWEST_CANDIDATE_BIN = -2
RATIOS = (1 / 3, 1 / 2, 2 / 3, 1, 4 / 3, 3 / 2, 2, 5 / 2, 3, 7 / 2, 4, 5, 6, 7, 8, 9)
FLOOR = 1e-3
RECENT_FRAMES = 3
HISTORY_FRAMES = 40
# For each stride: the dilation in time and in pitch, and the delay, of each convolution.
BLOCKS = {
    1: (((1, 1), 1), ((2, 1), 2), ((3, 2), 0)),
    2: (((1, 1), 1), ((1, 1), 0), ((2, 2), 0)),
}
LONG_BLOCKS = {
    1: (((1, 1), 1), ((2, 1), 2), ((8, 2), 0)),
    2: (((1, 1), 1), ((2, 1), 0), ((4, 2), 0)),
}
# Of the convolutions that read both ways: in steps, and in semitones.
NONCAUSAL_DILATIONS = ((2, 1), (6, 2), (16, 1))


@dataclass(frozen=True)
class CompactSettings:
    """The ``encoder_conf`` of ``encoder: compact``.

    Attributes:
        channels: Its width.
        stride: It reads one CQT frame in this many, and answers for them all.
        memory: With ``long``, its convolutions reach further back, it measures a frame against the
            quietest of late too, and a click does not count as the loudest.
        time_taps: How many steps each of its three convolutions reads.
    """

    channels: int = 128
    stride: Literal[1, 2] = 1
    memory: Literal["short", "long"] = "short"
    time_taps: list[int] = field(default_factory=lambda: [3, 3, 3])

    def __post_init__(self) -> None:
        require(1 <= self.channels <= 1024, "channels must be from 1 to 1024")
        taps = self.time_taps
        require(
            # The first two wait for a later step.
            len(taps) == 3 and set(taps) <= {1, 2, 3} and min(taps[:2]) >= 2,
            "time_taps must be from [2, 2, 1] to [3, 3, 3]",
        )


class TimeBlock(nn.Module):
    """A residual convolution over ``taps`` steps and three candidates, ``delay`` steps late."""

    def __init__(self, channels: int, taps: int, dilation: tuple[int, int], delay: int) -> None:
        super().__init__()
        self.reach, self.delay = (taps - 1) * dilation[0], delay
        self.convolution = nn.Conv2d(channels, channels, (taps, 3), 1, (0, dilation[1]), dilation)

    def forward(self, x: Tensor, state: State) -> Tensor:
        """Take and give (B, W, S, C), the order of PyTorch's convolutions."""
        with_past = state.extend(self, x, self.reach)
        late = with_past[:, :, self.reach - self.delay : -self.delay] if self.delay else x
        residual: Tensor = self.convolution(with_past)
        return residual.add_(late).relu_()


class CompactEncoder(PitchEncoder):
    """Harmonic stacking, three small convolutions, and with no path a prior from the recent pitch.

    With a limit on its lookahead, it answers for the newest frame at once.
    """

    Settings = CompactSettings
    delay: int
    stack: Tensor
    centres: Tensor
    distances: Tensor

    def __init__(self, settings: CompactSettings, network: NetworkSettings) -> None:
        super().__init__()
        channels, stride, cqts = settings.channels, settings.stride, len(network.filter_scales)
        long_memory, waits = settings.memory == "long", network.lookahead_ms is None
        require(waits or stride == 1, "lookahead_ms needs a stride of 1")
        self.stride, self.range_hz = stride, (LOWEST_HZ, network.highest_hz)
        top_bin = BINS_PER_OCTAVE * (math.log2(network.highest_hz) - SCOPE_LOWEST_LOG2_HZ)
        self.candidates = count = round((top_bin - LOWEST_CANDIDATE_BIN) / 2) + 1
        self.level_cues = LevelCues(stride, long_memory)
        # The likely candidates' features, unless a path tells them; all candidates'; the certainty.
        has_path = network.decoding == "path"
        self.summary_size = (1 if has_path else 2) * channels + 1 + self.level_cues.size
        candidates = torch.arange(count)
        bins = LOWEST_CANDIDATE_BIN + 2 * candidates
        centres = SCOPE_LOWEST_LOG2_HZ + bins / BINS_PER_OCTAVE
        distances = candidates - candidates[:, None] + count - 1
        self.register_buffer("stack", _harmonic_stack(bins, cqts), persistent=False)
        self.register_buffer("centres", centres, persistent=False)
        self.register_buffer("distances", distances, persistent=False)

        self.harmonics = nn.Linear(self.stack.shape[1], 2 * channels)
        self.position = nn.Parameter(torch.zeros(count, channels))
        self.narrow = nn.Linear(2 * channels, channels)
        self.level = nn.Linear(self.level_cues.size, channels)
        self.context = nn.Linear(channels, channels)
        blocks = (LONG_BLOCKS if long_memory else BLOCKS)[stride]
        self.blocks = nn.ModuleList(
            TimeBlock(channels, taps, dilation, waits * late)
            for taps, (dilation, late) in zip(settings.time_taps, blocks, strict=True)
        )
        self.delay = waits * 3
        if has_path:
            self.details_size = count, channels
        else:
            self.continuity = nn.Parameter(torch.zeros(2, 2 * count - 1))
        self.head = nn.Linear(channels, (2 if has_path else 3) * stride)
        self.aperiodicity = nn.Sequential(
            nn.Linear(self.summary_size, 32), nn.ReLU(), nn.Linear(32, BANDS)
        )
        self.noncausal = None
        if network.noncausal:
            self.noncausal = NonCausalLayers(channels, channels, NONCAUSAL_DILATIONS)

    def forward(self, cqt: Tensor, frames: Tensor | None, state: State) -> Encoding:
        spectrum, peak = _without_level(cqt)
        level = self.level_cues(peak[:, None], state)[:, 0]
        x = self.describe_candidates(spectrum, level)
        x = self._over_time(x, state)
        answers, everywhere = self.answer(x), x.sum(dim=2, keepdim=True) / self.candidates
        with in_precision(cqt.device, None):
            logits, offset, *certainty = (y.float() for y in answers)
            late = state.delay("level", torch.cat([level, peak], dim=-1), self.delay // self.stride)
            late = torch.cat([everywhere.float(), late[:, :, None]], dim=-1)
            everywhere, level, peak = (
                late.repeat(1, 1, self.stride, 1)
                .view(len(x), -1, late.shape[-1])
                .split([x.shape[-1], self.level_cues.size, 1], dim=-1)
            )
            if self.details_size:
                mass, likely, details = logits.softmax(dim=-1), [], Details(x, (peak + 1e-9).log())
            else:
                logits = logits + self._prior(logits.softmax(-1) * certainty[0].sigmoid(), state)
                mass, details = logits.softmax(dim=-1), None
                by_step = mass.view(len(x), -1, self.stride, self.candidates)
                likely = [(by_step @ x.float()).flatten(1, 2)]
            parts = [*likely, everywhere, (mass * mass).sum(dim=-1, keepdim=True), level]
            summary, log2_f0 = torch.cat(parts, dim=-1), self.centres + offset.tanh() / 12
            return Encoding(logits, log2_f0, self.aperiodicity(summary), summary, details)

    def describe_candidates(self, spectrum: Tensor, level: Tensor) -> Tensor:
        """Return (B, S, C, W) from each candidate's harmonics, its place, and the whole step."""
        harmonics = spectrum.flatten(0, 1).index_select(1, self.stack.flatten())
        harmonics = harmonics.view(*spectrum.shape[:2], *self.stack.shape)
        x: Tensor = self.narrow(self.harmonics(harmonics).relu())
        context: Tensor = self.context(x.sum(dim=2) / self.candidates) + self.level(level)
        return (x + context[:, :, None]).add_(self.position).relu_()

    def _over_time(self, x: Tensor, state: State) -> Tensor:
        """Let each candidate hear the steps and the candidates around it, (B, S, C, W)."""
        x = x.permute(0, 3, 1, 2)
        for block in self.blocks:
            x = block(x, state)
        if self.noncausal:
            x = x + self.noncausal(x, None if state.frames is None else state.frames // self.stride)
        return x.permute(0, 2, 3, 1)

    def answer(self, x: Tensor) -> tuple[Tensor, ...]:
        """Return logits, offsets and, for the prior, certainties, each (B, T, C).

        A step answers for ``stride`` frames, the last of which is its own.
        """
        answers: Tensor = self.head(x).unflatten(-1, (-1, self.stride))
        return answers.permute(3, 0, 1, 4, 2).flatten(2, 3).unbind()

    def _prior(self, evidence: Tensor, state: State) -> Tensor:
        """Favour candidates by their distance from where the pitch has been, (B, T, C)."""
        recent, history = state.sums("evidence", evidence, (RECENT_FRAMES, HISTORY_FRAMES), 1)
        history = history / (history.sum(dim=-1, keepdim=True) + 0.05 * HISTORY_FRAMES)
        weights = 4 * self.continuity[:, self.distances]
        return recent @ weights[0] + history @ (3 * weights[1])


def _without_level(cqt: Tensor) -> tuple[Tensor, Tensor]:
    """Part (B, S, CQTs, bins) into log spectra from -1 to 1, and their peaks (B, S, 1).

    The spectra lie side by side, with a 0 after them for the harmonics that are out of range.
    """
    magnitudes = cqt.flatten(2)
    peak = magnitudes.amax(dim=-1, keepdim=True) + 1e-9
    spectrum = (magnitudes / (FLOOR * peak)).log1p() * (-2 / math.log(FLOOR)) - 1
    return F.pad(spectrum, (0, 1)), peak


def _harmonic_stack(candidate_bins: Tensor, cqts: int) -> Tensor:
    """Return the places (C, harmonics) in such a spectrum of the two bins around each ratio."""
    steps = [math.floor(BINS_PER_OCTAVE * math.log2(r)) + side for r in RATIOS for side in (0, 1)]
    bins = (candidate_bins[:, None] + torch.tensor(steps))[:, None]
    index = bins + SCOPE_BINS * torch.arange(cqts)[:, None]
    return torch.where((bins >= 0) & (bins < SCOPE_BINS), index, cqts * SCOPE_BINS).flatten(1)


class FusedTimeBlock(TimeBlock, Fused):
    """As one more tap of the kernel, the residual path costs nothing."""

    def fold(self) -> None:
        weight, tap = self.convolution.weight, -1 - self.delay // self.convolution.dilation[0]
        weight[:, :, tap, 1] += torch.eye(len(weight))

    def forward(self, x: Tensor, state: State) -> Tensor:
        return F.relu(self.convolution(state.extend(self, x, self.reach)))


class FusedCompactEncoder(CompactEncoder, Fused):
    """With steps as the inner axis, stacking copies whole rows, and the layers are convolutions.

    A row holds all that a candidate reads at one ratio: two bins of each CQT.
    """

    def fold(self) -> None:
        by_ratio = self.stack.view(self.candidates, -1, len(RATIOS), 2).transpose(1, 2)
        self.pairs, self.rows = by_ratio.flatten(2).flatten(0, 1).unique(dim=0, return_inverse=True)
        weight = self.harmonics.weight.unflatten(1, (-1, len(RATIOS), 2)).transpose(1, 2)
        self.harmonics.weight.copy_(weight.flatten(1))

    def describe_candidates(self, spectrum: Tensor, level: Tensor) -> Tensor:
        steps, width = spectrum.shape[1], self.narrow.out_features
        rows = spectrum[0].T.contiguous().index_select(0, self.pairs.flatten())
        rows = rows.view(len(self.pairs), -1)
        x = rows.index_select(0, self.rows).view(self.candidates, -1, 1, steps)
        x = _pointwise(self.narrow, _pointwise(self.harmonics, x).relu()).view(self.candidates, -1)
        context = _on_columns(self.context, x.mean(dim=0).view(width, -1))
        x = x + (context + _on_columns(self.level, level[0].T)).flatten()
        x = x.T.reshape(1, width, -1, self.candidates) + self.position.T[:, None]
        return x.relu().permute(0, 2, 3, 1)

    def answer(self, x: Tensor) -> tuple[Tensor, ...]:
        answers = _on_columns(self.head, x.reshape(-1, self.head.in_features).T)
        kinds = len(answers) // self.stride
        answers = answers.view(kinds, self.stride, -1, self.candidates).transpose(1, 2)
        return answers.reshape(kinds, -1, self.candidates).chunk(kinds)


def _pointwise(layer: nn.Linear, x: Tensor) -> Tensor:
    """Apply a layer to (N, features, H, W)."""
    return F.conv2d(x, layer.weight[..., None, None], layer.bias)


def _on_columns(layer: nn.Linear, x: Tensor) -> Tensor:
    """Apply a layer to (features, N)."""
    return torch.addmm(layer.bias[:, None], layer.weight, x)
