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
from slash_espnet.model.path.voice_range import VoiceRange
from slash_espnet.model.state import State

UNITS = 24
# Where learning starts: the nats that a semitone of a glide costs, and that a leap does.
GLIDE_COST, LEAP_COST = 3.0, 12.0
FREE_SEMITONES = 0.5


class Choice(NamedTuple):
    """The nodes' log2 F0 and probabilities, each (B, T, K). The first lies on the best path."""

    log2_f0: Tensor
    chances: Tensor


class Peaks(NamedTuple):
    """A peak's candidate (B, T, K), and log2 F0 and probability of the three there (B, T, K, 1)."""

    candidate: Tensor
    log2_f0: Tensor
    mass: Tensor


def peaks_of(encoding: Encoding) -> Peaks:
    """Return the highest peaks of each frame's distribution."""
    logits = encoding.logits.detach()
    index = (logits - 1000 * (F.max_pool1d(logits, 3, 1, 1) - logits)).topk(NODES, dim=-1).indices
    count, device = logits.shape[-1], logits.device
    beside = torch.arange(count, device=device)[:, None] + torch.arange(-1, 2, device=device)
    beside = beside.clamp(0, count - 1).index_select(0, index.flatten()).view(*index.shape[:2], -1)
    mass = encoding.logits.softmax(dim=-1).gather(-1, beside).unflatten(-1, (NODES, 3)) + 1e-6
    pitches, total = encoding.log2_f0.gather(-1, beside).view_as(mass), mass.sum(-1, keepdim=True)
    return Peaks(index, ((mass * pitches).sum(dim=-1, keepdim=True) / total).detach(), total)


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
        self.cues = nn.Linear(5, UNITS, bias=False)
        self.in_a_stream = nn.Parameter(torch.zeros(UNITS))
        self.costs = nn.Linear(UNITS, 8)
        self.costs.weight.data *= 0.1
        self.costs.bias.data *= 0

    def forward(self, encoding: Encoding, details: Details, state: State) -> tuple[Choice, Tensor]:
        """Return the nodes, and the summary (B, T, D) of the chosen one."""
        peaks = peaks_of(encoding)
        log_mass, frames = peaks.mass.log(), peaks.mass.shape[1]
        real = None if state.frames is None else length_mask(state.frames, frames)
        features = _picked(details.features, peaks.candidate).float()
        both = self.node(features) + self.frame(encoding.summary)[:, :, None]
        hidden, is_voice = both.split([UNITS, 1], dim=-1)

        weights = peaks.mass.detach() * is_voice.sigmoid()
        weights = weights if real is None else weights * real[..., None, None]
        usual, of_frame = self.range(peaks.candidate, weights, details.level, state)
        cues = [usual, torch.cat([of_frame] * NODES, dim=-1).view_as(usual), log_mass / 2]
        hidden = hidden + self.cues(torch.cat(cues, dim=-1))
        if self.training or not state.whole:  # so that every step gives that weight a gradient
            hidden = hidden + self.in_a_stream * (not state.whole)
        hidden = hidden.relu()

        logits = self._along_paths(self.costs(hidden), peaks.log2_f0, log_mass, usual, real, state)
        chances, order = logits.softmax(dim=-1).topk(NODES, dim=-1)
        told = _picked(torch.cat([features, hidden, log_mass / 4], dim=-1), order[..., :1])[:, :, 0]
        summary = torch.cat([told[..., :-1], chances[..., :1], told[..., -1:]], dim=-1)
        return Choice(peaks.log2_f0[..., 0].gather(-1, order), chances), summary

    def _along_paths(
        self,
        costs: Tensor,
        log2_f0: Tensor,
        log_mass: Tensor,
        usual: Tensor,
        real: Tensor | None,
        state: State,
    ) -> Tensor:
        """Return each node's logit (B, T, K), which is 0 on the best path."""
        # From here on the shape is (B, 1, K, T), or (B, K, 1, T) for the frame before.
        known = torch.cat([costs, log2_f0, log_mass, usual], dim=-1).transpose(1, 3)
        bonus, scales, log2_f0, log_mass, usual, _ = known.split([1, 7, 1, 1, 1, 1], dim=1)
        scales = (3 * (scales / 3).tanh()).exp().split([1, 1, 1, 1, 1, 2], dim=1)
        trust, range_trust, sharpness, glide_in, leap_in, out = scales
        before = state.extend(self, torch.cat([log2_f0, out], dim=1), 1, -1)[..., :-1]
        last, glide_out, leap_out = before.flatten(1, 2)[:, :, None].chunk(3, dim=1)

        semitones = 12 * (log2_f0 - last).abs()
        glide = GLIDE_COST * (semitones - FREE_SEMITONES).relu() * glide_out * glide_in
        leap = (LEAP_COST + semitones / 2) * leap_out * leap_in
        steps = trust * log_mass + range_trust * usual / 2 + bonus - glide.minimum(leap)
        steps = steps if real is None else steps * real[:, None, None]
        # A path's score counts the same evidence many times, so it is tempered.
        return (-2 * sharpness * (1 + shortfalls(steps, state) / 3).log())[:, 0].mT


def _picked(values: Tensor, index: Tensor) -> Tensor:
    """Pick (B, T, K, W) from (B, S, C, W), where a step stands for T / S frames."""
    items, steps, count, _ = values.shape
    first = torch.arange(items * steps, device=index.device)[:, None] * count
    rows = (first + index.reshape(items * steps, -1)).flatten()
    return values.flatten(0, 2).index_select(0, rows).unflatten(0, index.shape)
