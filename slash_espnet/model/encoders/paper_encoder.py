"""The paper's pitch encoder, after NANSY++ (Choi et al., 2023)."""

from dataclasses import dataclass
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

from slash_espnet.dsp.constants import BANDS, HIGHEST_HZ
from slash_espnet.dsp.cqt import SCOPE_BINS
from slash_espnet.dsp.grid import PITCH_BINS, length_mask, pitch_bins
from slash_espnet.model.encoders.encoding import Encoding, PitchEncoder
from slash_espnet.model.fusion import Fused
from slash_espnet.model.network_settings import NetworkSettings
from slash_espnet.model.precision import current_precision, in_precision
from slash_espnet.model.state import State
from slash_espnet.support.checks import require

# The convolutions see each frame alone, so they run on this many values (frames times channels
# times bins) at a time. The backward pass needs about 15 tensors of that size.
CHUNK_VALUES = {"cpu": 2**21, "other": 2**25}
# Over this many values in all, each chunk is computed again in the backward pass, and not kept.
MOST_KEPT_VALUES = 2**25


@dataclass(frozen=True)
class PaperSettings:
    """The ``encoder_conf`` of ``encoder: paper``. The paper does not give these sizes.

    Attributes:
        channels: Of the convolutions.
        recurrent_units: Of the GRU and the hidden layer; null for twice ``channels``.
    """

    channels: int = 128
    recurrent_units: int | None = None

    def __post_init__(self) -> None:
        require(1 <= self.channels <= 1024, "channels must be from 1 to 1024")
        units = self.recurrent_units
        require(units is None or 1 <= units <= 2048, "recurrent_units must be null or 1 to 2048")


class _BinConv(nn.Conv1d):
    """Convolves (frames, channels, 1, bins): only 2-D layers can keep the channels innermost."""

    def forward(self, input: Tensor) -> Tensor:
        padding = (0, self.kernel_size[0] // 2)
        output = F.conv2d(input, self.weight[:, :, None], self.bias, padding=padding)
        return output.contiguous(memory_format=torch.channels_last)


class _HalvingBlock(nn.Module):
    """A residual block along frequency. It normalises each frame alone, so padding is inert."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.branch = nn.Sequential(
            nn.GroupNorm(1, channels),
            nn.GELU(),
            _BinConv(channels, channels, 3),
            nn.GroupNorm(1, channels),
            nn.GELU(),
            _BinConv(channels, channels, 3),
        )
        self.bypass = _BinConv(channels, channels, 1)

    def forward(self, x: Tensor) -> Tensor:
        # The bypass is linear in each bin, so it can follow the pooling, at half the cost.
        return F.avg_pool2d(self.branch(x), (1, 2)) + self.bypass(F.avg_pool2d(x, (1, 2)))


class PaperEncoder(PitchEncoder):
    """Convolutions along frequency, then a bidirectional GRU and two linear heads."""

    Settings = PaperSettings
    delay = None
    range_hz = (20.0, 2000.0)
    log2_f0: Tensor

    def __init__(self, settings: PaperSettings, network: NetworkSettings) -> None:
        super().__init__()
        require(
            (network.highest_hz, network.noncausal, network.lookahead_ms)
            == (HIGHEST_HZ, False, None),
            "the paper's encoder takes none of highest_hz, noncausal and lookahead_ms",
        )
        self.channels = channels = settings.channels
        self.summary_size = units = settings.recurrent_units or 2 * channels
        self.convolutions = nn.Sequential(
            _BinConv(len(network.filter_scales), channels, 7),
            _HalvingBlock(channels),
            _HalvingBlock(channels),
        )
        self.gru = nn.GRU(channels * (SCOPE_BINS // 4), units, batch_first=True, bidirectional=True)
        self.hidden = nn.Linear(2 * units, units)
        self.pitch = nn.Linear(units, PITCH_BINS)
        self.aperiodicity = nn.Linear(units, BANDS)
        self.register_buffer("log2_f0", pitch_bins(), persistent=False)

    def forward(self, cqt: Tensor, frames: Tensor | None, state: State) -> Encoding:
        # Log magnitudes of speech, brought to about zero mean and unit variance.
        x = ((cqt + 1e-5).log() + 7) / 2
        x = self.convolve(x.flatten(0, 1)).unflatten(0, cqt.shape[:2]).float()
        with in_precision(cqt.device, None):
            hidden = self.hidden(self.recur(x, frames)).relu()
            logits = self.pitch(hidden)
            return Encoding(
                logits, self.log2_f0.expand_as(logits), self.aperiodicity(hidden), hidden
            )

    def convolve(self, x: Tensor) -> Tensor:
        """Convolve (frames, CQTs, bins) into (frames, features), in bounded memory."""
        values = self.channels * SCOPE_BINS
        x, rows = x[:, :, None], max(1, CHUNK_VALUES["cpu" if x.is_cpu else "other"] // values)
        if len(x) * values > MOST_KEPT_VALUES:
            return recomputed(self.convolutions, x, rows)
        return torch.cat([self.convolutions(chunk).flatten(1) for chunk in x.split(rows)])

    def recur(self, x: Tensor, frames: Tensor | None) -> Tensor:
        """Run the GRU over (B, T, features), so that no item reads its padding."""
        on_host = x.is_cpu and not torch.compiler.is_compiling()
        if frames is None or (on_host and int(frames.min()) == x.shape[1]):
            return self.gru(x)[0]
        # A packed sequence needs its lengths on the host, and is slow to go back through on a CPU.
        return (run_one_by_one if on_host else run_from_both_ends)(self.gru, x, frames)


def run_one_by_one(gru: nn.GRU, x: Tensor, frames: Tensor) -> Tensor:
    """Run a GRU over the first ``frames`` (B,) of (B, T, features), giving zeros for the rest."""
    items = zip(x.unbind(), frames.tolist(), strict=True)
    output = pad_sequence([gru(item[:count])[0] for item, count in items], batch_first=True)
    return F.pad(output, (0, 0, 0, x.shape[1] - output.shape[1]))


def run_from_both_ends(gru: nn.GRU, x: Tensor, frames: Tensor) -> Tensor:
    """Do the same in one call, with the backward direction on copies whose padding comes first."""
    early, late = gru(torch.cat([x, _rolled(x, frames)]))[0].chunk(2)
    units = gru.hidden_size
    both = torch.cat([early[..., :units], _rolled(late[..., units:], -frames)], dim=-1)
    return both * length_mask(frames, x.shape[1])[..., None]


def _rolled(x: Tensor, frames: Tensor) -> Tensor:
    """Rotate each item of (B, T, features) ``frames`` earlier, by one index a frame."""
    items, size = x.shape[:2]
    rows = torch.arange(items * size, device=x.device).view(items, size)
    moved = rows[:, :1] + (rows + frames[:, None]) % size
    return x.flatten(0, 1).index_select(0, moved.flatten()).unflatten(0, (items, size))


def recomputed(layers: nn.Module, x: Tensor, rows: int) -> Tensor:
    """Return ``layers(x)`` flattened for each row, ``rows`` at a time. ``x`` gets no gradient.

    PyTorch's ``checkpoint`` on each chunk leaves small tensors between the large ones that it
    frees. glibc cannot reuse those gaps, and the process grows to several times what is live.
    """
    # The replicas of DataParallel list no parameters.
    found = (
        getattr(layer, name, None) for layer in layers.modules() for name in ("weight", "bias")
    )
    weights = [w for w in found if w is not None and w.requires_grad]
    result: Tensor = _Recomputed.apply(layers, rows, x, *weights)
    return result


class _Recomputed(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, layers: nn.Module, rows: int, x: Tensor, *weights: Tensor) -> Tensor:
        ctx.precision = current_precision(x.device)
        ctx.layers, ctx.rows, ctx.x, ctx.weights = layers, rows, x, weights
        result = x.new_empty(len(x), layers(x[:1]).numel())
        for chunk, place in zip(x.split(rows), result.split(rows), strict=True):
            place.copy_(layers(chunk).flatten(1))
        return result

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        totals = [torch.zeros_like(w) for w in ctx.weights]
        for chunk, part in zip(ctx.x.split(ctx.rows), gradient.split(ctx.rows), strict=True):
            with torch.enable_grad(), in_precision(chunk.device, ctx.precision):
                again = ctx.layers(chunk).flatten(1).to(part.dtype)
            for total, own in zip(
                totals, torch.autograd.grad(again, ctx.weights, part), strict=True
            ):
                total += own
        return None, None, None, *totals


class FusedPaperEncoder(PaperEncoder, Fused):
    """The exporter can neither cut a free length into chunks nor convert a GRU of one."""

    def fold(self) -> None:
        def stacked(name: str) -> Tensor:
            both = torch.stack([getattr(self.gru, f"{name}_l0{way}") for way in ("", "_reverse")])
            reset, update, new = both.chunk(3, dim=1)
            return torch.cat([update, reset, new], dim=1)

        bias = torch.cat([stacked("bias_ih"), stacked("bias_hh")], dim=1)
        self.gates = [stacked("weight_ih"), stacked("weight_hh"), bias]

    def convolve(self, x: Tensor) -> Tensor:
        return self.convolutions(x[:, :, None]).flatten(1)

    def recur(self, x: Tensor, frames: Tensor | None) -> Tensor:
        if not torch.compiler.is_exporting():
            return super().recur(x, frames)
        units = self.gru.hidden_size
        both = torch.onnx.ops.symbolic(
            "GRU",
            [x.transpose(0, 1), *self.gates],
            {"direction": "bidirectional", "hidden_size": units, "linear_before_reset": 1},
            dtype=x.dtype,
            shape=(x.shape[1], 2, 1, units),
        )
        return both.view(1, -1, 2 * units)
