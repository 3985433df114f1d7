"""The whole analysis as one ONNX graph."""

import contextlib
import copy
import io
import logging
import warnings
from pathlib import Path

import torch
import torch.nn.functional as F
from onnxscript import optimizer
from torch import Tensor, nn

from slash_espnet.dsp.grid import SAMPLE_RATE
from slash_espnet.network.additions.coherence import WINDOW, PeriodComparison
from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.state import State
from slash_espnet.support.atomic import replacing
from slash_espnet.tracking.frames import (
    VOICING,
    TrackingOptions,
    analyse_block,
    samples_before,
)
from slash_espnet.tracking.postprocess.offline import postprocess_offline
from slash_espnet.tracking.regrid import interpolate_rows

OUTPUTS = ("times", "f0", "continuous_f0", "voiced", "periodicity", "band_aperiodicity")
HOP_LENGTH = 120
OPSET = 18


class _PortableComparison(PeriodComparison):
    """ONNX has no strided views, and ONNX Runtime's DFT is slow at this length."""

    def spectra(self, audio: Tensor, starts: Tensor) -> Tensor:
        steps = torch.arange(WINDOW)
        # Plain operators make the matrix when the graph loads, so the file need not hold it.
        turns = (steps[:, None] * torch.arange(WINDOW // 2 + 1) % WINDOW).float()
        angles = turns * (-2 * torch.pi / WINDOW)
        pieces = audio.gather(0, (starts[..., None] + steps).flatten())
        pieces = pieces.view(*starts.shape, WINDOW) * self.window
        return torch.stack([pieces @ angles.cos(), pieces @ angles.sin()], dim=1)


class _Graph(nn.Module):
    """Maps (1, samples) at 24 kHz to `OUTPUTS` on the 5 ms grid, in one pass."""

    def __init__(self, network: SlashNetwork, options: TrackingOptions) -> None:
        super().__init__()
        self.network = network
        self.options = options

    def forward(self, audio: Tensor) -> tuple[Tensor, ...]:
        network, hop = self.network, self.network.hop_length
        index = torch.arange(audio.shape[1] // HOP_LENGTH + 1)
        # Whole strides, up to the frame after the last sample.
        steps = (audio.shape[1] // hop + network.delay + 1) // network.stride + 1
        after = (steps * network.stride - 1) * hop + network.context[1] - audio.shape[1]
        padded = F.pad(audio, (samples_before(network), after))
        rows = analyse_block(network, self.options, padded, State())[:, network.delay :]
        log2_f0, voicing = postprocess_offline(rows, network.settings, self.options)
        rows = torch.cat([log2_f0.T, voicing.T, rows[0, :, VOICING + 1 :]], dim=1)

        below, share = index * HOP_LENGTH // hop, index * HOP_LENGTH % hop / hop
        estimate, periodicity, bands = interpolate_rows(rows[below], rows[below + 1], share)
        voiced = periodicity >= self.options.threshold
        return (
            index.double() * HOP_LENGTH / SAMPLE_RATE,
            estimate * voiced,
            _fill_gaps(estimate, voiced, index),
            voiced,
            periodicity,
            torch.where(voiced[:, None], bands, 1.0),
        )


def _fill_gaps(estimate: Tensor, voiced: Tensor, index: Tensor) -> Tensor:
    """Interpolate in log frequency between voiced frames, with no shape that depends on data."""
    rank = voiced.long().cumsum(dim=0)
    total = rank[-1:]
    # Slot n holds the n-th voiced frame; the unvoiced ones all add nothing to slot 0.
    slots = F.pad(torch.zeros_like(index), (0, 1)).scatter_add(0, rank * voiced, index * voiced)
    before, after = slots[rank.clamp(min=1).minimum(total)], slots[(rank + 1).minimum(total)]
    share = ((index - before) / (after - before).clamp(min=1)).clamp(0, 1)
    filled = estimate[before] * (estimate[after] / estimate[before]) ** share
    return torch.where(total > 0, filled, estimate)


def export_onnx(network: SlashNetwork, options: TrackingOptions, path: Path) -> None:
    """Write the graph, with its weights, to one file."""
    network = copy.deepcopy(network).cpu()
    if network.encoder.delay is None or network.refiner is None or options.voicing != "head":
        raise ValueError("only a compact model with a refiner and its voicing can be exported")
    network.refiner.comparison = _PortableComparison(network.hop_length)
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        program = torch.onnx.export(
            _Graph(network, options).eval(),
            (torch.zeros(1, SAMPLE_RATE + 77),),
            input_names=["audio"],
            output_names=OUTPUTS,
            dynamic_shapes=({1: "samples"},),
            opset_version=OPSET,
            dynamo=True,
            # Its optimiser takes our small constants for zeros, and drops them.
            optimize=False,
        )
    assert program is not None
    optimizer.fold_constants(program.model, output_size_limit=1000)
    optimizer.remove_unused_nodes(program.model)
    model = program.model_proto
    # The exporter records source paths and stack traces of this machine on every node.
    for holder in (model.graph, *model.graph.node, *model.graph.value_info):
        del holder.metadata_props[:]
    with replacing(path) as temporary:
        temporary.write_bytes(model.SerializeToString())
