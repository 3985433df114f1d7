"""A pitch encoder that trains on a CPU and can stream. Not in the paper.

Each pitch candidate, one a semitone, reads the CQT at its own harmonics, and all candidates
share one small network. A candidate gives its logit and its offset from the semitone.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.band_aperiodicity import BANDS
from slash_espnet.dsp.cqt import BINS_PER_OCTAVE, SCOPE_BINS, SCOPE_LOWEST_LOG2_HZ
from slash_espnet.network.additions.level_cues import LevelCues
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


class _TimeBlock(nn.Module):
    """A residual 3x3 convolution over (B, T, C, channels) that answers ``delay`` frames late."""

    def __init__(self, channels: int, dilation: tuple[int, int], delay: int) -> None:
        super().__init__()
        self.delay = delay
        self.span = 2 * dilation[0]
        self.convolution = nn.Conv2d(
            channels, channels, 3, dilation=dilation, padding=(0, dilation[1])
        )

    def forward(self, x: Tensor, state: State) -> Tensor:
        extended = state.extend(self, x, self.span).contiguous()
        change = self.convolution(extended.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        first = self.span - self.delay
        return change.add_(extended[:, first : first + x.shape[1]]).relu_()


class CompactEncoder(PitchEncoder):
    """Harmonic stacking, three small convolutions, and a prior from the recent pitch."""

    delay: int = 3
    range_hz = (45.0, 1800.0)
    stack: Tensor
    centres: Tensor
    distances: Tensor

    def __init__(
        self, cqts: int, channels: int, stride: int = 1, long_memory: bool = False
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
        self.blocks = nn.ModuleList(_TimeBlock(channels, *block) for block in blocks)
        self.head = nn.Linear(channels, 3 * stride)
        self.continuity = nn.Parameter(torch.zeros(2, 2 * CANDIDATES - 1))
        self.aperiodicity = nn.Sequential(
            nn.Linear(self.summary_size, 32), nn.ReLU(), nn.Linear(32, BANDS)
        )

    def forward(self, cqt: Tensor, frames: Tensor | None, state: State) -> Encoding:
        flat = cqt.flatten(2)
        peak = flat.amax(dim=-1, keepdim=True) + 1e-9
        level = self.level_cues(peak, state)
        shape = F.pad((flat * (1 / FLOOR / peak)).log1p() * (-2 / math.log(FLOOR)) - 1, (0, 1))
        # With time as the inner axis, stacking copies whole rows and not single values.
        stacked = shape.flatten(0, 1).T.contiguous().index_select(0, self.stack)
        x = self.harmonics(stacked.view(self.harmonics.in_features, -1).T).relu_()
        x = self.narrow(x).view(CANDIDATES, *cqt.shape[:2], -1)
        context = self.context(x.mean(dim=0)) + self.level(level)
        x = (x + context).add_(self.position[:, None, None].to(x.dtype)).relu_().permute(1, 2, 0, 3)
        for block in self.blocks:
            x = block(x, state)

        with in_precision(cqt.device, None):
            x = x.float()
            # Each step answers for `stride` frames, the last of which is its own.
            answers = torch.addmm(self.head.bias[:, None], self.head.weight, x.flatten(0, 2).T)
            answers = answers.view(3, self.stride, *x.shape[:3]).permute(0, 2, 3, 1, 4)
            logits, offset, certainty = answers.flatten(2, 3).unbind()
            evidence = logits.softmax(dim=-1) * certainty.sigmoid()
            logits = logits + self._prior(evidence, state)
            mass = logits.softmax(dim=-1).unflatten(1, (-1, self.stride))
            level = state.delay("level", level, self.delay // self.stride)
            shared = (*mass.shape[:-1], -1)
            parts = [
                mass @ x,
                x.mean(dim=2, keepdim=True).expand(shared),
                mass.square().sum(dim=-1, keepdim=True),
                level[:, :, None].expand(shared),
            ]
            summary = torch.cat(parts, dim=-1).flatten(1, 2)
            log2_f0 = self.centres + offset.tanh() / 12
            return Encoding(logits, log2_f0, self.aperiodicity(summary), summary)

    def _prior(self, evidence: Tensor, state: State) -> Tensor:
        """Favour candidates by their distance from where the pitch has been, (B, T, C)."""
        recent, history = state.sums("evidence", evidence, (RECENT_FRAMES, HISTORY_FRAMES), 1)
        history = history / (history.sum(dim=-1, keepdim=True) + 0.05 * HISTORY_FRAMES)
        weights = 4 * self.continuity[:, self.distances]
        return recent @ weights[0] + 3 * history @ weights[1]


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
