"""From PyTorch to ONNX, and the two graphs that a tracker runs."""

import contextlib
import io
import logging
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import onnx
import torch
from onnxscript import opset18, optimizer
from torch import Tensor, nn
from torch.export import Dim

from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.state import State
from slash_espnet.support.checks import require
from slash_espnet.tracking.engine import Controls
from slash_espnet.tracking.frames import COLUMNS, Frames
from slash_espnet.tracking.graph.postprocess.offline import postprocess_offline
from slash_espnet.tracking.graph.step import as_table, geometry_of, step
from slash_espnet.tracking.stored_graphs import Graphs

OPSET = 18


def tracker_graphs(network: SlashNetwork) -> Graphs:
    """Convert the step, with its state as one vector, and the offline rules."""
    geometry, size = geometry_of(network), state_size(network)
    controls = torch.zeros(len(Controls._fields))

    def one_step(audio: Tensor, packed: Tensor, controls: Tensor) -> tuple[Tensor, ...]:
        state = State(packed)
        return as_table(step(network, audio, state, Controls(*controls.split(1)))), state.pack()

    def rules(table: Tensor, controls: Tensor) -> tuple[Tensor, ...]:
        named = Controls(*controls.split(1))
        return (torch.cat(postprocess_offline(Frames.of(table), network.settings, named)),)

    audio = torch.zeros(1, geometry.samples(50 * geometry.stride))
    # Knowing that blocks are whole strides spares the exporter most of its work.
    stride = geometry.stride * geometry.hop_length
    length = stride * Dim("strides", min=2) + (geometry.samples(geometry.stride) - stride)
    inputs = {"audio": audio, "state": torch.zeros(size), "controls": controls}
    stepping = to_onnx(one_step, inputs, ["frames", "next_state"], length, network)
    stepping.graph.input[0].type.tensor_type.shape.dim[1].dim_param = "samples"
    inputs = {"frames": torch.zeros(1, 100, COLUMNS), "controls": controls}
    # Some releases of PyTorch want a bound. It does not reach the graph.
    finishing = to_onnx(rules, inputs, ["final"], Dim("length", min=2, max=2**20))
    return Graphs(stepping.SerializeToString(), finishing.SerializeToString(), geometry, size)


def state_size(network: SlashNetwork) -> int:
    """Return the length of the packed state, or raise if the model has no graph."""
    geometry, state = geometry_of(network), State()
    require(
        network.settings.encoder == "compact" and geometry.refined,
        "only a compact model with a refiner can be made into an ONNX graph",
    )
    controls = Controls(*torch.zeros(len(Controls._fields)))
    step(network, torch.zeros(1, geometry.samples(geometry.stride)), state, controls)
    return len(state.pack())


def to_onnx(
    function: Callable[..., tuple[Tensor, ...]],
    inputs: Mapping[str, Tensor],
    outputs: Sequence[str],
    free_length: Any = None,
    network: nn.Module | None = None,
) -> onnx.ModelProto:
    """Convert a function and its ``network``. ``free_length`` is its first input's axis 1."""

    class Graph(nn.Module):
        def __init__(self) -> None:
            super().__init__()
            self.network = network

        def forward(self, inputs: list[Tensor]) -> tuple[Tensor, ...]:
            return function(*inputs)

    shapes: list[Any] = [{1: free_length} if free_length else None, *[None] * (len(inputs) - 1)]
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        program = torch.onnx.export(
            Graph().eval(),
            (list(inputs.values()),),
            input_names=list(inputs),
            output_names=outputs,
            dynamic_shapes=(shapes,),
            opset_version=OPSET,
            dynamo=True,
            custom_translation_table={torch.ops.aten.gather.default: _gather},
            # Its optimiser takes our small constants for zeros, and drops them.
            optimize=False,
        )
    assert program is not None
    optimizer.fold_constants(program.model, input_size_limit=2**20, output_size_limit=2**20)
    optimizer.remove_unused_nodes(program.model)
    model: onnx.ModelProto = program.model_proto
    graph = model.graph
    # The exporter records source paths and stack traces of this machine on every node.
    for holder in (graph, *graph.node, *graph.input, *graph.output, *graph.initializer):
        del holder.metadata_props[:]
    del graph.value_info[:]
    return model


def _gather(values: Any, dim: int, index: Any, sparse_grad: bool = False) -> Any:
    """The exporter's own would first widen the indices, which takes half as long as to use them."""
    return opset18.GatherElements(values, index, axis=dim)
