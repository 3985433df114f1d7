"""A pitch encoder that trains on a CPU and can stream. Not in the paper.

Each pitch candidate, one a semitone, reads the CQT at its own harmonics (harmonic stacking,
Bittner et al., 2017), and all candidates share one small network. A candidate gives its logit and
its offset from the semitone.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.constants import BANDS
from slash_espnet.dsp.cqt import BINS_PER_OCTAVE, SCOPE_BINS, SCOPE_LOWEST_LOG2_HZ
from slash_espnet.network.additions.level_cues import LevelCues
from slash_espnet.network.additions.noncausal import NonCausalLayers
from slash_espnet.network.encoding import Encoding, PitchEncoder
from slash_espnet.network.precision import in_precision
from slash_espnet.network.state import State

CANDIDATES = 64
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


class _TimeBlock(nn.Module):
    """A residual 3x3 convolution over (B, channels, T, C) that answers ``delay`` frames late."""

    bypass: Tensor

    def __init__(self, channels: int, dilation: tuple[int, int], delay: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.convolution = nn.Conv2d(channels, channels, 3)
        # As one more tap of the kernel, the residual path costs nothing.
        bypass = torch.zeros(channels, channels, 3, 3)
        bypass[:, :, 2 - delay // dilation[0], 1] = torch.eye(channels)
        self.register_buffer("bypass", bypass, persistent=False)

    def forward(self, x: Tensor, state: State) -> Tensor:
        extended = state.extend(self, x, 2 * self.dilation[0])
        weight, bias = self.convolution.weight + self.bypass, self.convolution.bias
        return F.conv2d(extended, weight, bias, 1, (0, self.dilation[1]), self.dilation).relu_()


class CompactEncoder(PitchEncoder):
    """Harmonic stacking, three small convolutions, and a prior from the recent pitch.

    Unless it ``waits``, it answers for the newest frame at once.
    """

    delay: int
    range_hz = (45.0, 1800.0)
    stack: Tensor
    centres: Tensor
    distances: Tensor

    def __init__(
        self,
        cqts: int,
        channels: int,
        stride: int = 1,
        long_memory: bool = False,
        noncausal: bool = False,
        waits: bool = True,
    ) -> None:
        super().__init__()
        self.stride = stride
        self.level_cues = LevelCues(stride, long_memory)
        self.summary_size = 2 * channels + 1 + self.level_cues.size
        bins = LOWEST_CANDIDATE_BIN + 2 * torch.arange(CANDIDATES)
        centres = SCOPE_LOWEST_LOG2_HZ + bins / BINS_PER_OCTAVE
        candidates = torch.arange(CANDIDATES)
        distances = candidates - candidates[:, None] + CANDIDATES - 1
        self.register_buffer("stack", _harmonic_stack(bins, cqts), persistent=False)
        self.register_buffer("centres", centres, persistent=False)
        self.register_buffer("distances", distances, persistent=False)

        self.harmonics = nn.Linear(len(self.stack) // CANDIDATES, 2 * channels)
        self.position = nn.Parameter(torch.zeros(CANDIDATES, channels))
        self.narrow = nn.Linear(2 * channels, channels)
        self.level = nn.Linear(self.level_cues.size, channels)
        self.context = nn.Linear(channels, channels)
        blocks = (LONG_BLOCKS if long_memory else BLOCKS)[stride]
        self.blocks = nn.ModuleList(_TimeBlock(channels, x, waits * late) for x, late in blocks)
        self.delay = waits * 3
        self.head = nn.Linear(channels, 3 * stride)
        self.continuity = nn.Parameter(torch.zeros(2, 2 * CANDIDATES - 1))
        self.aperiodicity = nn.Sequential(
            nn.Linear(self.summary_size, 32), nn.ReLU(), nn.Linear(32, BANDS)
        )
        self.hindsight = None  # the name under which packs store these weights
        if noncausal:
            self.hindsight = NonCausalLayers(channels, channels, NONCAUSAL_DILATIONS)

    def forward(self, cqt: Tensor, frames: Tensor | None, state: State) -> Encoding:
        items, channels = len(cqt), self.narrow.out_features
        flat = cqt.reshape(-1, cqt.shape[2] * SCOPE_BINS)
        peak = flat.amax(dim=-1, keepdim=True) + 1e-9
        level = self.level_cues(peak.view(items, 1, -1, 1), state)
        shape = F.pad((flat / (FLOOR * peak)).log1p() * (-2 / math.log(FLOOR)) - 1, (0, 1))
        # With time as the inner axis, stacking copies whole rows and not single values.
        stacked = shape.T.contiguous().index_select(0, self.stack)
        x = _on_columns(self.harmonics, stacked.view(self.harmonics.in_features, -1)).relu_()
        x = _on_columns(self.narrow, x).view(channels, CANDIDATES, -1)
        context = _on_columns(self.context, x.mean(dim=1))
        context = context + _on_columns(self.level, level.view(-1, level.shape[-1]).T)
        x = x.transpose(1, 2) + context[..., None] + self.position.T[:, None].to(x.dtype)
        x = x.view(channels, items, -1, CANDIDATES).transpose(0, 1)
        x = x.relu().contiguous(memory_format=torch.channels_last)
        for block in self.blocks:
            x = block(x, state)
        if self.hindsight:
            x = x + self.hindsight(x)

        with in_precision(cqt.device, None):
            x = x.permute(0, 2, 3, 1).float()
            # Each step answers for `stride` frames, the last of which is its own.
            answers = _on_columns(self.head, x.reshape(-1, channels).T)
            answers = answers.view(3, self.stride, -1, CANDIDATES).transpose(1, 2)
            logits, offset, certainty = answers.reshape(3 * items, -1, CANDIDATES).split(items)
            evidence = logits.softmax(dim=-1) * certainty.sigmoid()
            logits = logits + self._prior(evidence, state)
            mass = logits.softmax(dim=-1).view(items, -1, self.stride, CANDIDATES)
            level = state.delay("level", level, self.delay // self.stride)
            parts = [
                mass @ x,
                x.mean(dim=2, keepdim=True).repeat(1, 1, self.stride, 1),
                (mass * mass).sum(dim=-1, keepdim=True),
                level.transpose(1, 2).repeat(1, 1, self.stride, 1),
            ]
            summary = torch.cat(parts, dim=-1).view(items, -1, self.summary_size)
            log2_f0 = self.centres + offset.tanh() / 12
            return Encoding(logits, log2_f0, self.aperiodicity(summary), summary)

    def _prior(self, evidence: Tensor, state: State) -> Tensor:
        """Favour candidates by their distance from where the pitch has been, (B, T, C)."""
        recent, history = state.sums("evidence", evidence, (RECENT_FRAMES, HISTORY_FRAMES), 1)
        history = history / (history.sum(dim=-1, keepdim=True) + 0.05 * HISTORY_FRAMES)
        weights = 4 * self.continuity[:, self.distances]
        return recent @ weights[0] + history @ (3 * weights[1])


def _on_columns(layer: nn.Linear, x: Tensor) -> Tensor:
    """Apply a layer to (features, N). A product is faster with its short side on the left."""
    return torch.addmm(layer.bias[:, None], layer.weight, x)


def _harmonic_stack(candidate_bins: Tensor, cqts: int) -> Tensor:
    """Index flattened CQTs at the two bins around each ratio; one past the end when outside."""
    steps = [math.floor(BINS_PER_OCTAVE * math.log2(r)) + side for r in RATIOS for side in (0, 1)]
    bins = (candidate_bins[:, None] + torch.tensor(steps))[:, None]
    index = bins + SCOPE_BINS * torch.arange(cqts)[:, None]
    return (
        torch.where((bins >= 0) & (bins < SCOPE_BINS), index, cqts * SCOPE_BINS)
        .flatten(1)
        .T.flatten()
    )
