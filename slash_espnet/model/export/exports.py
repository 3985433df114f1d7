"""Graphs for other programs: a tracker's own step and rules, with padding and the 5 ms grid."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import onnx
import onnx.inliner
import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.model.export.conversion import to_onnx
from slash_espnet.model.frames import COLUMNS, Frames
from slash_espnet.model.interface import Controls, Geometry, Graphs
from slash_espnet.model.on_grid import gaps_filled, on_the_grid
from slash_espnet.results import CONTOURS
from slash_espnet.support.checks import require

HOP_LENGTH = 120
# A model that sets no limit on its lookahead takes this many samples at a time, and others one hop.
CHUNK = 480
_DOMAIN = "slash"


def whole_file_graph(graphs: Graphs, controls: Controls) -> onnx.ModelProto:
    """Return a graph from (1, samples) to the `CONTOURS` of `Pitch`, in one pass."""
    inputs = {"audio": torch.zeros(1, SAMPLE_RATE + 77)}
    model = to_onnx(partial(_whole_file, graphs, controls), inputs, CONTOURS, "samples")
    return _with_graphs(model, step=graphs.step, rules=graphs.rules)


def stream_graph(graphs: Graphs, controls: Controls) -> onnx.ModelProto:
    """Return a graph from a chunk of audio and a state to its frames and the next state."""
    hop = graphs.geometry.hop_length
    require(hop % HOP_LENGTH == 0, f"a stream's export needs a hop of 120 or 240, not {hop}")
    inputs = {
        "audio": torch.zeros(1, _chunk(graphs.geometry)),
        "state": torch.zeros(sum(_state_sizes(graphs))),
    }
    model = to_onnx(partial(_one_chunk, graphs, controls), inputs, [*CONTOURS[1:], "next_state"])
    model = _with_graphs(model, step=graphs.stream, live=graphs.live)
    facts = {"hop_length": HOP_LENGTH, "delay_frames": _delay_frames(graphs.geometry)}
    onnx.helper.set_model_props(model, {name: str(value) for name, value in facts.items()})
    return model


def _whole_file(graphs: Graphs, controls: Controls, audio: Tensor) -> tuple[Tensor, ...]:
    model, samples = graphs.geometry, audio.shape[1]
    # Whole strides, up to the frame after the last sample.
    count = ((samples // model.hop_length + model.delay + 1) // model.stride + 1) * model.stride
    padded = F.pad(audio, (model.before, model.samples(count) - model.before - samples))
    table = _step(model, padded, torch.zeros(graphs.state_sizes[0]), count)[0][:, model.delay :]
    (final,) = _call("rules", [table, torch.tensor(controls)], [(2, table.shape[1])])
    table = Frames.of(table[0]).ruled(final).table()

    index = torch.arange(samples // HOP_LENGTH + 1)
    pitch = _on_the_grid(table, index, model, controls)
    pitch["continuous_f0"] = gaps_filled(pitch, index)
    pitch["times"] = index.double() * HOP_LENGTH / SAMPLE_RATE
    return tuple(pitch[name] for name in CONTOURS)


def _one_chunk(
    graphs: Graphs, controls: Controls, audio: Tensor, state: Tensor
) -> tuple[Tensor, ...]:
    model, chunk = graphs.geometry, _chunk(graphs.geometry)
    count = chunk // model.hop_length
    chunks, held_hz, last_frame, past, own, theirs = state.split(_state_sizes(graphs))
    joined = torch.cat([past[None], audio], dim=1)
    table, own = _step(model, joined[:, : model.samples(count)], own, count)
    inputs = [table, theirs, torch.tensor(controls)]
    final, theirs = _call("live", inputs, [(2, count), theirs.shape])
    table = torch.cat([last_frame[None], Frames.of(table[0]).ruled(final).table()])
    # What lies before the recording must leave no trace.
    own, theirs = (x * (chunks >= _chunks_ahead(model)) for x in (own, theirs))

    index, delay = torch.arange(chunk // HOP_LENGTH), _delay_frames(model)
    pitch = _on_the_grid(table, index, model, controls)
    heard, continuous = pitch["voiced"] & (len(index) * chunks + index >= delay), []
    for frame_hz, frame_heard in zip(pitch["continuous_f0"].split(1), heard.split(1), strict=True):
        held_hz = torch.where(frame_heard, frame_hz, held_hz)
        continuous.append(torch.where(held_hz > 0, held_hz, frame_hz))
    kept = [(chunks + 1).clamp(max=delay), held_hz, table[-1], joined[0, chunk:], own, theirs]
    pitch["continuous_f0"] = torch.cat(continuous)
    return *(pitch[name] for name in CONTOURS[1:]), torch.cat(kept)


def _chunk(model: Geometry) -> int:
    return CHUNK if model.delay else model.hop_length


def _chunks_ahead(model: Geometry) -> int:
    """Return the chunks that must follow one before its frames can be analysed."""
    return -((model.hop_length - model.after) // _chunk(model))


def _delay_frames(model: Geometry) -> int:
    return (
        _chunks_ahead(model) * _chunk(model) + (model.delay + 1) * model.hop_length
    ) // HOP_LENGTH


def _state_sizes(graphs: Graphs) -> list[int]:
    past = graphs.geometry.before + _chunks_ahead(graphs.geometry) * _chunk(graphs.geometry)
    return [1, 1, COLUMNS, past, *graphs.state_sizes]


def _on_the_grid(
    table: Tensor, index: Tensor, model: Geometry, controls: Controls
) -> dict[str, Tensor]:
    threshold = torch.tensor(controls.threshold).sigmoid()
    return on_the_grid(table, index * HOP_LENGTH, model.hop_length, threshold)


def _step(model: Geometry, audio: Tensor, state: Tensor, frames: Any) -> Sequence[Tensor]:
    table, state = _call("step", [audio, state], [(1, frames, model.columns), state.shape])
    return table[..., :COLUMNS], state


def _call(name: str, inputs: list[Tensor], shapes: list[Any]) -> Sequence[Tensor]:
    """Leave a place for one of the tracker's graphs."""
    dtypes = [torch.float32] * len(shapes)
    return torch.onnx.ops.symbolic_multi_out(
        f"{_DOMAIN}::{name}", inputs, dtypes=dtypes, shapes=shapes, version=1
    )


def _with_graphs(model: onnx.ModelProto, **graphs: bytes) -> onnx.ModelProto:
    """Put serialised graphs in the places that `_call` left."""
    for name, content in graphs.items():
        called = onnx.load_from_string(content)
        graph = called.graph
        weights = [
            onnx.helper.make_node("Constant", [], [x.name], value=x) for x in graph.initializer
        ]
        ends = ([x.name for x in values] for values in (graph.input, graph.output))
        nodes = [*weights, *graph.node]
        model.functions.append(
            onnx.helper.make_function(
                _DOMAIN, name, next(ends), next(ends), nodes, called.opset_import
            )
        )
    model = onnx.inliner.inline_local_functions(model)
    standard = [x for x in model.opset_import if not x.domain]
    del model.opset_import[:]
    model.opset_import.extend(standard)
    return model
