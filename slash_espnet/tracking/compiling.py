"""Making a model's graphs, and holding them to the network that they were made from."""

import numpy as np

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.model.frames import Frames
from slash_espnet.model.interface import Graphs
from slash_espnet.model.network import SlashNetwork
from slash_espnet.support.checks import require
from slash_espnet.tracking.engine import Engine
from slash_espnet.tracking.graph_check import check_graph
from slash_espnet.tracking.onnx_engine import OnnxEngine
from slash_espnet.tracking.options import Options
from slash_espnet.tracking.torch_engine import TorchEngine

# Relative and absolute: half a cent of pitch, and a hundredth of all else, such as a logit or a dB.
PITCH_FIELDS, PITCH_TOLERANCE, TOLERANCE = ("log2_f0", "smoothing"), (0, 0.5 / 1200), (1e-3, 0.01)
# Rounding can tip a choice between two candidates, and with it the frames around.
STRAY_SHARE = 0.05
# The frames of each block. Their lengths differ, as a graph has to take any.
BLOCKS = (120, 2, 78)


def compiled(network: SlashNetwork) -> Graphs:
    """Convert a network on the CPU, and check the result."""
    from slash_espnet.model.export.conversion import tracker_graphs  # checking needs no onnx

    graphs = tracker_graphs(network)
    for graph in graphs[:4]:
        check_graph(graph)
    check_agreement(graphs, network)
    return graphs


def check_agreement(graphs: Graphs, network: SlashNetwork) -> None:
    """Raise `ValueError` unless the steps and the rules give what PyTorch gives on a voice."""
    plain = TorchEngine(network, Options(None, None, None, 0.5, True, None))
    engines: list[Engine] = [OnnxEngine(graphs, plain.controls), plain]
    model = plain.geometry
    audio = _voice(model.samples(sum(BLOCKS)))
    ours, theirs = (x.analyse(audio) for x in engines)
    results = {"step": [ours, theirs], "rules": [x.postprocess(theirs) for x in engines]}
    if model.causal:
        results["stream"] = [_streamed(x, audio) for x in engines]
        results["live"] = [_followed(x, theirs) for x in engines]
    for graph, both in results.items():
        for field, x, y in zip(Frames._fields, *map(Frames.of, both), strict=True):
            close = np.isclose(x, y, *PITCH_TOLERANCE if field in PITCH_FIELDS else TOLERANCE)
            strays = 1 - close.mean() if close.size else 0
            require(
                strays <= STRAY_SHARE,
                f"the graph {graph}.onnx differs from the model in {strays:.0%} of its {field}; "
                "change a layer's fused form along with it, and compile the model again",
            )


def _streamed(engine: Engine, audio: np.ndarray) -> np.ndarray:
    model, state, tables = engine.geometry, None, []
    for first, frames in zip(np.cumsum([0, *BLOCKS[:-1]]), BLOCKS, strict=True):
        table, state = engine.step(
            audio[first * model.hop_length :][: model.samples(frames)], state
        )
        tables.append(table)
    return np.concatenate(tables)


def _followed(engine: Engine, table: np.ndarray) -> np.ndarray:
    state, tables = None, []
    for part in np.split(table, np.cumsum(BLOCKS[:-1])):
        final, state = engine.follow(part, state)
        tables.append(final)
    return np.concatenate(tables)


def _voice(samples: int) -> np.ndarray:
    """Return a glide, a pause, a held note and a soft one, over a little noise."""
    place = np.linspace(0, 1, samples)
    f0_hz = np.interp(place, [0, 0.3, 0.4, 0.7, 0.75, 1], [90, 260, 330, 335, 620, 610])
    gain = np.interp(place, [0, 0.3, 0.32, 0.4, 0.42, 0.7, 0.75], [1, 1, 0, 0, 1, 1, 0.05])
    phase = 2 * np.pi * f0_hz.cumsum() / SAMPLE_RATE
    voice = sum(np.sin(k * phase) / k for k in range(1, 16))
    noise = np.random.default_rng(0).normal(size=samples)
    return np.asarray(0.2 * gain * voice + 0.002 * noise, np.float32)
