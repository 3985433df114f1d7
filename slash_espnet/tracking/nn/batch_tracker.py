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
from torch.nn.utils.rnn import pad_sequence

from slash_espnet.dsp.constants import BAND_CENTRES_HZ, SAMPLE_RATE
from slash_espnet.dsp.grid import length_mask
from slash_espnet.model.frames import COLUMNS, Frames, pitch_fields, true_bands
from slash_espnet.model.interface import Controls
from slash_espnet.model.on_grid import gaps_filled, on_the_grid
from slash_espnet.model.precision import in_float32
from slash_espnet.model.rules.apply import apply_rules
from slash_espnet.model.state import State
from slash_espnet.model.step import step
from slash_espnet.results import CONTOURS
from slash_espnet.tracking.blocks import BLOCK_FRAMES, MARGIN_FRAMES
from slash_espnet.tracking.frame_grid import FrameGrid
from slash_espnet.tracking.nn.resampling import Resampling
from slash_espnet.tracking.torch_engine import TorchEngine

# The frames of all items in one step: what stays in a CPU's cache, and what bounds a GPU's memory.
STEP_FRAMES = {"cpu": 1024, "other": 50000}

Size = TypeVar("Size", int, Tensor)
_FIELDS = CONTOURS[1:]
# An operator takes only tensors and numbers, so it finds its tracker by a number.
_TRACKERS: "WeakValueDictionary[int, BatchTracker]" = WeakValueDictionary()
_NUMBERS = itertools.count()


class BatchTracker(nn.Module):
    """Resampling, the step, the rules and the caller's grid."""

    controls: Tensor
    band_map: Tensor
    heard: Tensor

    def __init__(self, engine: TorchEngine, grid: FrameGrid) -> None:
        super().__init__()
        self._model, model, speed = engine.geometry, engine.geometry, engine.speed
        self.network, self.resampling = engine.network, Resampling(grid.fs * speed, SAMPLE_RATE)
        self._by_head, self._half_hops, self._speed = engine.by_head, grid.half_hops, float(speed)
        self.register_buffer("controls", torch.tensor(engine.controls))
        self.register_buffer("band_map", torch.tensor(true_bands(self._speed)))
        self.register_buffer("heard", torch.tensor(BAND_CENTRES_HZ) <= grid.fs / 2)
        self.lowest_hz = 2**engine.controls.lowest / self._speed
        frame_rate, rate = (
            Fraction(SAMPLE_RATE, model.hop_length) / speed,
            grid.fs * speed / SAMPLE_RATE,
        )
        self._hop, self._rate = grid.hop.as_integer_ratio(), rate.as_integer_ratio()
        self._unpadded = grid.unpadded
        self._half_hop = (grid.hop_seconds / 2 * frame_rate).as_integer_ratio()
        # The silence that the tracker adds to a recording, less its resampler's lag.
        self._silence = math.ceil((model.lookahead + model.hop_length) * rate) + 1 + grid.overhang
        self.to(engine.device)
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

    def forward(self, audio: Tensor, lengths: Tensor) -> dict[str, Tensor]:
        """Return the `pitch_fields` of zero-padded (B, N), with the gaps of F0 filled."""
        if torch.compiler.is_dynamo_compiling():
            fields = _operator(audio, lengths, self._number, self.count(audio.shape[1]))
            return dict(zip(_FIELDS, fields, strict=True))
        table = self._table(audio, lengths)
        final = apply_rules(table, self._model.hop_length, self.controls).view(2, len(audio), -1)
        frames = Frames.of(table).ruled(final)
        if self._speed != 1:
            frames = frames.at_true_speed(self._speed, self.band_map)

        counts = self.count(lengths)
        index = torch.arange(self.count(audio.shape[1]), device=audio.device)
        places = (2 * index + self._half_hops) * self._half_hop[0]
        real = length_mask(counts, len(index))
        threshold = torch.where(real, Controls(*self.controls).threshold.sigmoid(), math.inf)
        pitch = on_the_grid(frames.table(), places, self._half_hop[1], threshold, self.heard)
        last = index.minimum(counts[:, None] - 1).clamp(min=0)
        pitch["continuous_f0"] = gaps_filled(pitch, index).gather(1, last)
        pitch["periodicity"] = pitch["periodicity"] * real
        return pitch

    def tables(self, recordings: list[np.ndarray]) -> list[np.ndarray]:
        """Return the step's frames of each recording, as a `Pipeline` would give them."""
        device, sizes = self.controls.device, [len(x) for x in recordings]
        audio = pad_sequence([torch.from_numpy(x) for x in recordings], batch_first=True)
        with torch.inference_mode(), in_float32(device):
            tables = self._table(audio.to(device), torch.tensor(sizes, device=device)).cpu().numpy()
        return [x[: self._steps(n) - self._model.delay] for x, n in zip(tables, sizes, strict=True)]

    def _steps(self, samples: Size) -> Size:
        """Return the frames for which the tracker would run the network."""
        model = self._model
        resampled = (samples + self._silence) * self._rate[1] // self._rate[0]
        return ((resampled - model.after) // model.hop_length + 1) // model.stride * model.stride

    def _table(self, audio: Tensor, lengths: Tensor) -> Tensor:
        model, frames = self._model, self._steps(audio.shape[1])
        samples = model.samples(frames) - model.before
        audio = F.pad(self.resampling(audio, samples)[:, :samples], (model.before, 0))
        block, margin = BLOCK_FRAMES, MARGIN_FRAMES
        most = STEP_FRAMES["cpu" if audio.is_cpu else "other"]
        together, groups = max(1, most // min(frames, block)), []
        for items, sizes in zip(audio.split(together), lengths.split(together), strict=True):
            parts = []
            for done in range(0, frames, block):
                first, end = max(0, done - margin), min(frames, done + block + margin)
                state = State(None, (self._steps(sizes) - first).clamp(1, end - first), whole=True)
                part = items[:, first * model.hop_length :][:, : model.samples(end - first)]
                table = step(self.network, part, state, self._by_head).table()
                parts.append(table[:, done - first :][:, :block])
            groups.append(torch.cat(parts, dim=1))
        return torch.cat(groups)[:, model.delay :]


@torch.library.custom_op("slash_espnet::track", mutates_args=())
def _operator(audio: Tensor, lengths: Tensor, number: int, frames: int) -> list[Tensor]:
    """The tracker as one step for torch.compile, which would unroll its blocks for each length."""
    with in_float32(audio.device):
        return _listed(_TRACKERS[number](audio, lengths))


@_operator.register_fake
def _shapes(audio: Tensor, lengths: Tensor, number: int, frames: int) -> list[Tensor]:
    table = audio.new_empty(audio.shape[0], frames, COLUMNS)
    return _listed(pitch_fields(table, table, audio.new_empty(frames), 0))


def _listed(pitch: dict[str, Tensor]) -> list[Tensor]:
    return [pitch[name].contiguous() for name in _FIELDS]
