"""The network in the form that ONNX Runtime runs fastest, for one recording at a time.

Each class here overrides a stage of its namesake in ``network/``, which is the one to read, and
gives the same result. A change to such a stage has to be made here too, or compiling fails.
"""

from copy import deepcopy
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.model.encoders.compact_encoder import RATIOS, CompactEncoder, TimeBlock
from slash_espnet.model.encoders.paper_encoder import PaperEncoder
from slash_espnet.model.export.dft import TwoStepDft
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.refining.autocorrelation import FIRST_SAMPLE, Autocorrelation
from slash_espnet.model.refining.coherence import WINDOW, BandSums, PeriodComparison
from slash_espnet.model.refining.refiner import Refinement, Refiner
from slash_espnet.model.state import State


def fused(network: SlashNetwork) -> SlashNetwork:
    """Return a frozen copy whose `SlashNetwork.step` takes a batch of one."""
    network = deepcopy(network).requires_grad_(False)
    for module in list(network.modules()):
        if form := _FORMS.get(type(module)):
            module.__class__ = form
            if hasattr(form, "fold"):
                form.fold(module)
    return network


class _TimeBlock(TimeBlock):
    """As one more tap of the kernel, the residual path costs nothing."""

    def fold(self) -> None:
        weight, tap = self.convolution.weight, -1 - self.delay // self.convolution.dilation[0]
        weight[:, :, tap, 1] += torch.eye(len(weight))

    def forward(self, x: Tensor, state: State) -> Tensor:
        return F.relu(self.convolution(state.extend(self, x, self.reach)))


class _CompactEncoder(CompactEncoder):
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
        answers = answers.view(3, self.stride, -1, self.candidates).transpose(1, 2)
        return answers.reshape(3, -1, self.candidates).chunk(3)


def _pointwise(layer: nn.Linear, x: Tensor) -> Tensor:
    """Apply a layer to (N, features, H, W)."""
    return F.conv2d(x, layer.weight[..., None, None], layer.bias)


def _on_columns(layer: nn.Linear, x: Tensor) -> Tensor:
    """Apply a layer to (features, N)."""
    return torch.addmm(layer.bias[:, None], layer.weight, x)


class _Refiner(Refiner):
    """Without the axis of the batch, a layer and its activation become one operator."""

    def forward(self, audio: Tensor, log2_f0: Tensor, summary: Tensor, state: State) -> Refinement:
        return super().forward(audio, log2_f0[0], summary[0], state).mapped(lambda x: x[None])


class _PeriodComparison(PeriodComparison):
    """ONNX has no complex numbers, and its DFT is slow."""

    turned: Tensor
    samples: Tensor

    def fold(self) -> None:
        self.dft = TwoStepDft(self.taper, WINDOW // self.spacing)
        bins = self.dft.bins.minimum(WINDOW // self.spacing - self.dft.bins)
        bands, moments = (x.T[:, bins] / bins.bincount()[bins] for x in (self.bands, self.moments))
        self.bands, self.moments = bands, torch.cat([bands, moments])
        self.register_buffer("turned", torch.where(bins == self.dft.bins, bands, -bands), False)
        self.register_buffer("samples", self.dft.order.int(), False)

    def band_sums(self, audio: Tensor, lag: Tensor) -> BandSums:
        (a, b), (c, d) = (
            self.dft(audio.gather(1, (x[:, None] + self.samples).view(1, -1)).view(-1, WINDOW).T)
            for x in self.window_starts(lag)
        )
        sums = [
            self.bands @ (a * c + b * d),
            self.turned @ (a * d - b * c),
            self.bands @ (a * a + b * b),
            self.moments @ (c * c + d * d),
        ]
        return BandSums(*torch.cat(sums).T.chunk(5, dim=-1))


class _Autocorrelation(Autocorrelation):
    """ONNX has no strided views, but a convolution cuts the frames as well."""

    def fold(self) -> None:
        self.framing = self.framing.T[:, None].contiguous()

    def frames(self, audio: Tensor, hop_length: int) -> Tensor:
        return F.conv1d(audio[:, None, FIRST_SAMPLE:], self.framing, stride=hop_length)[0].T


class _PaperEncoder(PaperEncoder):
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


_FORMS: dict[type, Any] = {
    form.__bases__[0]: form
    for form in (
        *(_TimeBlock, _CompactEncoder, _PaperEncoder),
        *(_Refiner, _PeriodComparison, _Autocorrelation),
    )
}
