"""From PyTorch to ONNX, and the graphs that a tracker runs."""

import contextlib
import io
import logging
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import onnx
import torch
from onnxscript import ir, opset18, optimizer
from torch import Tensor, nn
from torch.export import Dim

from slash_espnet.model.export.folding import fold_views
from slash_espnet.model.frames import COLUMNS
from slash_espnet.model.fusion import fused
from slash_espnet.model.interface import Controls, Graphs
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.rules.apply import apply_rules
from slash_espnet.model.state import State
from slash_espnet.model.step import geometry_of, step
from slash_espnet.support.dependencies import refuse_telemetry

OPSET = 18
ELEMENTWISE = (
    *("Add", "Sub", "Mul", "Div", "Pow", "Min", "Max", "Where"),
    *("Less", "LessOrEqual", "Greater", "GreaterOrEqual"),
)


def tracker_graphs(network: SlashNetwork) -> Graphs:
    """Convert the step and the rules, each with its state as one vector."""
    geometry = geometry_of(network)
    network = fused(network)

    def streaming(audio: Tensor, packed: Tensor | None) -> tuple[Tensor, ...]:
        state = State(packed)
        return step(network, audio, state).table(), state.pack()

    def whole(audio: Tensor, packed: Tensor) -> tuple[Tensor, ...]:
        return step(network, audio, State(whole=True)).table(), packed.clone()

    def rules(table: Tensor, controls: Tensor) -> tuple[Tensor, ...]:
        return (apply_rules(table, geometry.hop_length, controls),)

    def live(table: Tensor, packed: Tensor | None, controls: Tensor) -> tuple[Tensor, ...]:
        state = State(packed)
        return apply_rules(table, geometry.hop_length, controls, state), state.pack()

    audio = torch.zeros(1, geometry.samples(50 * geometry.stride))
    table, controls = torch.zeros(1, 100, COLUMNS), torch.zeros(len(Controls._fields))
    own = streaming(audio, None)[1] if geometry.causal else torch.zeros(1)
    theirs = live(table, None, controls)[1]
    steps = [whole] * (bool(network.path) or not geometry.causal) + [streaming] * geometry.causal
    # Knowing that blocks are whole strides spares the exporter most of its work.
    stride = geometry.stride * geometry.hop_length
    samples = stride * Dim("strides", min=2) + (geometry.samples(geometry.stride) - stride)
    # Some releases of PyTorch want a bound. It does not reach the graph.
    frames = Dim("length", min=2, max=2**20)
    following = {"frames": table, "state": theirs, "controls": controls}
    block = {"audio": audio, "state": own}
    models = [
        to_onnx(rules, {"frames": table, "controls": controls}, ["final"], frames),
        to_onnx(live, following, ["final", "next_state"], frames),
        *(to_onnx(x, block, ["frames", "next_state"], samples, network) for x in steps),
    ]
    graphs = [_simplified(x) for x in models]
    return Graphs(graphs[2], graphs[0], graphs[1], graphs[-1], geometry, [len(own), len(theirs)])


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
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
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
    fold_views(program.model.graph)
    _match_ranks(program.model.graph)
    optimizer.remove_unused_nodes(program.model)
    model: onnx.ModelProto = program.model_proto
    graph = model.graph
    # The exporter records source paths and stack traces of this machine on every node.
    for holder in (graph, *graph.node, *graph.input, *graph.output, *graph.initializer):
        del holder.metadata_props[:]
    del graph.value_info[:]
    return model


def _match_ranks(graph: ir.Graph) -> None:
    """Give a constant as many axes as the column (..., T, 1) that it meets.

    ONNX Runtime otherwise goes through the column one call at a time, which is far slower.
    """
    for node in [x for x in graph if x.op_type in ELEMENTWISE]:
        shapes = [x.shape for x in node.inputs if x and x.shape]
        rank = max((len(x) for x in shapes if x[-1] == 1), default=0)
        for place, value in enumerate(node.inputs):
            constant = ir.convenience.get_const_tensor(value) if value else None
            if constant is not None and constant.size == 1 and len(constant.shape) < rank:
                widened = ir.tensor(constant.numpy().reshape([1] * rank))
                source = ir.node("Constant", [], {"value": widened})
                graph.insert_before(node, source)
                node.replace_input_with(place, source.outputs[0])


def _simplified(model: onnx.ModelProto) -> bytes:
    """Do once those of ONNX Runtime's rewrites that suit any machine, so that it loads sooner."""
    refuse_telemetry()
    import onnxruntime

    model.graph.input[0].type.tensor_type.shape.dim[1].dim_param = "length"
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    with tempfile.TemporaryDirectory() as folder:
        options.optimized_model_filepath = f"{folder}/graph.onnx"
        onnxruntime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])
        model.graph.CopyFrom(onnx.load(options.optimized_model_filepath).graph)
    del model.graph.value_info[:]
    content: bytes = model.SerializeToString()
    return content


def _gather(values: Any, dim: int, index: Any, sparse_grad: bool = False) -> Any:
    """The exporter's own would first widen the indices, which takes half as long as to use them."""
    return opset18.GatherElements(values, index, axis=dim)
