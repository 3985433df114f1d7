"""The tracker's path for a padded batch, all on one device and with no wait for it."""

import itertools
import math
from fractions import Fraction
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.constants import BAND_CENTRES_HZ, BANDS, SAMPLE_RATE
from slash_espnet.dsp.grid import length_mask
from slash_espnet.dsp.products import exact_matmul
from slash_espnet.model.frames import at_true_speed
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.on_grid import gaps_filled, on_the_grid
from slash_espnet.model.precision import in_float32
from slash_espnet.model.rules.apply import apply_rules
from slash_espnet.model.state import State
from slash_espnet.model.step import as_table, geometry_of, step
from slash_espnet.tracking.blocks import RECURRENT_BLOCK_FRAMES, RECURRENT_MARGIN_FRAMES
from slash_espnet.tracking.engine import Controls
from slash_espnet.tracking.frame_grid import FrameGrid
from slash_espnet.tracking.nn.resampling import Resampling
from slash_espnet.tracking.options import Options

# The frames of all items in one step: what stays in a CPU's cache, and what bounds a GPU's memory.
BLOCK_FRAMES = {"cpu": 1024, "other": 50000}

Size = TypeVar("Size", int, Tensor)
Tracked = tuple[Tensor, Tensor, Tensor, Tensor]
# An operator takes only tensors and numbers, so it finds its tracker by a number.
_TRACKERS: "WeakValueDictionary[int, BatchTracker]" = WeakValueDictionary()
_NUMBERS = itertools.count()


class BatchTracker(nn.Module):
    """Resampling, the step, the rules and the caller's grid."""

    controls: Tensor
    undoing: Tensor

    def __init__(self, network: SlashNetwork, options: Options, grid: FrameGrid) -> None:
        super().__init__()
        self._model = model = geometry_of(network)
        speed = options.speed(model)
        self.network, self.resampling = network, Resampling(grid.fs * speed, SAMPLE_RATE)
        self._by_head, self._half_hops = options.by_head(model), grid.half_hops
        self.register_buffer("controls", torch.tensor(options.controls(model, speed)))
        self.register_buffer("undoing", torch.tensor(np.vstack(at_true_speed(float(speed)))))
        self.lowest_hz = 2 ** float(self.controls[0]) / float(speed)
        frame_rate, rate = (
            Fraction(SAMPLE_RATE, model.hop_length) / speed,
            grid.fs * speed / SAMPLE_RATE,
        )
        self._hop, self._rate = grid.hop.as_integer_ratio(), rate.as_integer_ratio()
        self._unpadded = grid.unpadded
        self._half_hop = (grid.hop_seconds / 2 * frame_rate).as_integer_ratio()
        self._heard = sum(centre <= grid.fs / 2 for centre in BAND_CENTRES_HZ)
        # The silence that the tracker adds to a recording, less its resampler's lag.
        self._silence = math.ceil((model.lookahead + model.hop_length) * rate) + 1
        self._enrol()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._enrol()

    def _enrol(self) -> None:
        self._number = next(_NUMBERS)
        _TRACKERS[self._number] = self

    def count(self, samples: Size) -> Size:
        """Return the caller's frames in so many ``samples``."""
        return (samples - self._unpadded) * self._hop[1] // self._hop[0] + 1 - self._half_hops

    def forward(self, audio: Tensor, lengths: Tensor) -> Tracked:
        """Return continuous F0, voicing, periodicity and aperiodicity of zero-padded (B, N)."""
        if torch.compiler.is_dynamo_compiling():
            tracked: Tracked = _operator(audio, lengths, self._number, self.count(audio.shape[1]))
            return tracked
        table = self._table(audio, lengths)
        final = apply_rules(table, self.network, self.controls, items=len(audio))
        table = torch.cat([final.view(2, len(audio), -1).permute(1, 2, 0), table[..., 2:]], dim=-1)
        table = exact_matmul(table, self.undoing[:-1]) + self.undoing[-1]

        counts = self.count(lengths)
        index = torch.arange(self.count(audio.shape[1]), device=audio.device)
        places = (2 * index + self._half_hops) * self._half_hop[0]
        threshold = Controls(*self.controls).threshold
        estimate, voiced, periodicity, bands = on_the_grid(
            table, places, self._half_hop[1], threshold
        )
        real = length_mask(counts, len(index))
        voiced = voiced & real
        last = index.minimum(counts[:, None] - 1).clamp(min=0)
        contour = gaps_filled(estimate, voiced, index).gather(1, last)
        bands = F.pad(bands[..., : self._heard], (0, bands.shape[-1] - self._heard), value=1.0)
        return contour, voiced, periodicity * real, torch.where(real[..., None], bands, 1.0)

    def _steps(self, samples: Size) -> Size:
        """Return the frames for which the tracker would run the network."""
        model = self._model
        resampled = (samples + self._silence) * self._rate[1] // self._rate[0]
        return ((resampled - model.after) // model.hop_length + 1) // model.stride * model.stride

    def _table(self, audio: Tensor, lengths: Tensor) -> Tensor:
        model, frames = self._model, self._steps(audio.shape[1])
        samples = model.samples(frames) - model.before
        audio = F.pad(self.resampling(audio, samples)[:, :samples], (model.before, 0))
        block, margin = RECURRENT_BLOCK_FRAMES, RECURRENT_MARGIN_FRAMES
        most = BLOCK_FRAMES["cpu" if audio.is_cpu else "other"]
        if model.causal:
            block, margin = max(most // len(audio), 256) // model.stride * model.stride, 0
        together, groups = max(1, most // min(frames, block)), []
        for items, sizes in zip(audio.split(together), lengths.split(together), strict=True):
            state, parts = State(), []
            for done in range(0, frames, block):
                first, end = max(0, done - margin), min(frames, done + block + margin)
                if not model.causal:
                    state = State(frames=(self._steps(sizes) - first).clamp(1, end - first))
                part = items[:, first * model.hop_length :][:, : model.samples(end - first)]
                table = as_table(step(self.network, part, state, self._by_head))
                parts.append(table[:, done - first :][:, :block])
            groups.append(torch.cat(parts, dim=1))
        return torch.cat(groups)[:, model.delay :]


@torch.library.custom_op("slash_espnet::track", mutates_args=())
def _operator(audio: Tensor, lengths: Tensor, number: int, frames: int) -> Tracked:
    """The tracker as one step for torch.compile, which would unroll its blocks for each length."""
    with in_float32(audio.device):
        f0, voiced, periodicity, bands = (x.contiguous() for x in _TRACKERS[number](audio, lengths))
    return f0, voiced, periodicity, bands


@_operator.register_fake
def _shapes(audio: Tensor, lengths: Tensor, number: int, frames: int) -> Tracked:
    f0 = audio.new_empty(audio.shape[0], frames)
    return f0, torch.empty_like(f0, dtype=torch.bool), f0.clone(), f0.new_empty(*f0.shape, BANDS)
