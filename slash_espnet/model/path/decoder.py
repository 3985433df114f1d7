"""A path through the encoder's likeliest pitches, by costs that are learnt (a CRF).

Each frame's few best peaks are its nodes. A small network scores each, and says what it costs to
glide or to leap into it and out of it: much within a held note, and little after a consonant.

Shapes have B items, T frames, C candidates and K nodes.
"""

from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.grid import length_mask
from slash_espnet.model.encoders.encoding import Details, Encoding
from slash_espnet.model.frames import NODES
from slash_espnet.model.path.viterbi import shortfalls
from slash_espnet.model.path.voice_range import CUES, VoiceRange
from slash_espnet.model.state import State

UNITS = 24
# Where learning starts: the nats that a semitone of a glide costs, and that a leap does.
GLIDE_COST, LEAP_COST = 3.0, 12.0
FREE_SEMITONES = 0.5


class Choice(NamedTuple):
    """The nodes' log2 F0 and logits, each (B, T, K). The highest logit lies on the best path."""

    log2_f0: Tensor
    logits: Tensor

    def runners_up(self) -> Tensor:
        """Return the other nodes' log2 F0 and then their probabilities, the likeliest first."""
        chances, order = self.logits.softmax(dim=-1).topk(NODES, dim=-1)
        return torch.cat([self.log2_f0.gather(-1, order[..., 1:]), chances[..., 1:]], dim=-1)


class Peaks(NamedTuple):
    """Each (B, T, K): a peak's candidate, and the log2 F0 and probability of the three there."""

    candidate: Tensor
    log2_f0: Tensor
    mass: Tensor


def peaks_of(encoding: Encoding) -> Peaks:
    """Return the highest peaks of each frame's distribution, the highest first."""
    logits = encoding.logits
    under = F.max_pool1d(logits.detach(), 3, 1, 1) - logits.detach()
    index = (logits.detach() - 1000 * under).topk(NODES, dim=-1).indices
    beside = index[..., None] + torch.arange(-1, 2, device=index.device)
    beside = beside.clamp(0, logits.shape[-1] - 1).flatten(-2)
    mass = logits.softmax(dim=-1).gather(-1, beside).unflatten(-1, (NODES, 3)) + 1e-6
    pitches = encoding.log2_f0.gather(-1, beside).view_as(mass)
    total = mass.sum(dim=-1)
    return Peaks(index, ((mass * pitches).sum(dim=-1) / total).detach(), total)


class PathDecoder(nn.Module):
    """Reads so many ``candidates`` of so many ``channels``, and the encoder's summary.

    Attributes:
        summary_size: Of what it tells the refiner about the chosen node.
    """

    def __init__(self, candidates: int, channels: int, summary_size: int) -> None:
        super().__init__()
        self.summary_size = channels + UNITS + 2
        self.frame = nn.Linear(summary_size, UNITS + 1)
        self.node = nn.Linear(channels, UNITS + 1, bias=False)
        self.range = VoiceRange(candidates)
        self.cues = nn.Linear(CUES + 1, UNITS, bias=False)
        self.in_a_stream = nn.Parameter(torch.zeros(UNITS))
        self.costs = nn.Linear(UNITS, 8)
        self.costs.weight.data *= 0.1
        self.costs.bias.data *= 0

    def forward(
        self, encoding: Encoding, details: Details, state: State
    ) -> tuple[Choice, Tensor, Tensor]:
        """Return the nodes, and the chosen one's log2 F0 (B, T) and summary."""
        peaks = peaks_of(encoding)
        features = _features_at(details.features, peaks.candidate).float()
        both = self.node(features) + self.frame(encoding.summary)[:, :, None]
        hidden, is_voice = both.split([UNITS, 1], dim=-1)
        weights = peaks.mass.detach() * is_voice[..., 0].sigmoid()
        real = None if state.frames is None else length_mask(state.frames, weights.shape[1])
        weights = weights if real is None else weights * real[..., None]
        cues = self.range(peaks.candidate, weights, details.level, state)
        log_mass = peaks.mass.log()[..., None]
        hidden = hidden + self.cues(torch.cat([cues, log_mass / 2], dim=-1))
        hidden = (hidden if state.whole else hidden + self.in_a_stream).relu()

        # From here on, time is the last axis.
        costs = self.costs(hidden).permute(3, 0, 2, 1)
        trust, range_trust, sharpness, *scales = (3 * (costs[1:] / 3).tanh()).exp().unbind()
        own = trust * log_mass[..., 0].mT + 0.5 * range_trust * cues[..., 0].mT + costs[0]
        steps = own[:, None] - self._moves(12 * peaks.log2_f0.mT, scales, state)
        steps = steps if real is None else steps * real[:, None, None]
        # A path's score counts the same evidence many times, so it is tempered.
        logits = (-2 * sharpness * (1 + shortfalls(steps, state) / 3).log()).mT

        best = logits.argmax(dim=-1, keepdim=True)
        chosen = best == torch.arange(NODES, device=best.device)
        told = torch.cat([features, hidden, logits.softmax(dim=-1)[..., None], log_mass / 4], -1)
        summary = (chosen[:, :, None].float() @ told)[:, :, 0]
        return Choice(peaks.log2_f0, logits), peaks.log2_f0.gather(-1, best)[..., 0], summary

    def _moves(self, semitones: Tensor, scales: list[Tensor], state: State) -> Tensor:
        """Return the cost (B, K, K, T) of going from a node of the frame before to one of this."""
        glide_in, leap_in, *out = scales
        before = state.earlier(self, torch.stack([semitones, *out]), 1)
        last, glide_out, leap_out = before[:, :, :, None].unbind()
        apart = (semitones[:, None] - last).abs()
        glide = GLIDE_COST * (apart - FREE_SEMITONES).relu() * glide_out * glide_in[:, None]
        return glide.minimum((LEAP_COST + apart / 2) * leap_out * leap_in[:, None])


def _features_at(features: Tensor, candidate: Tensor) -> Tensor:
    """Pick (B, T, K, W) from (B, S, C, W), where a step stands for T / S frames."""
    items, steps, candidates, _ = features.shape
    first = torch.arange(items * steps, device=candidate.device)[:, None] * candidates
    rows = (first + candidate.reshape(items * steps, -1)).flatten()
    return features.flatten(0, 2).index_select(0, rows).unflatten(0, candidate.shape)
