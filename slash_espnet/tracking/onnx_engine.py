"""Running a model's graphs with ONNX Runtime, on the calling thread."""

from functools import cached_property
from typing import Any

import numpy as np

from slash_espnet.support.dependencies import refuse_telemetry
from slash_espnet.tracking.engine import Controls
from slash_espnet.tracking.stored_graphs import Graphs


class OnnxEngine:
    """An `Engine` for a CPU. It starts no thread, so it is safe to fork."""

    # What a block holds should stay in the processor's cache.
    block_frames = 512
    batches = False

    def __init__(self, graphs: Graphs, controls: Controls) -> None:
        refuse_telemetry()
        self.graphs = graphs
        self._controls = np.array(controls, np.float32)
        self.geometry = graphs.geometry
        self._shortest = self.geometry.samples(self.geometry.stride)
        self._start = np.zeros(graphs.state_size, np.float32)

    def __reduce__(self) -> tuple[type, tuple[Graphs, Controls]]:
        """Leave the sessions out of a copy: they cannot be pickled."""
        return OnnxEngine, (self.graphs, Controls(*self._controls))

    def step(self, audio: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        session = self._shortest_step if audio.shape[1] == self._shortest else self._step
        state = self._start if state is None else state
        inputs = {"audio": audio, "state": state, "controls": self._controls}
        table, state = session.run(["frames", "next_state"], inputs)
        return table, state

    def postprocess(self, table: np.ndarray) -> np.ndarray:
        inputs = {"frames": table[None], "controls": self._controls}
        final: np.ndarray = self._rules.run(["final"], inputs)[0]
        return final

    @cached_property
    def _step(self) -> Any:
        return _session(self.graphs.step)

    @cached_property
    def _shortest_step(self) -> Any:
        """A stream's usual block. With its length fixed, the arithmetic on shapes is done once."""
        return _session(self.graphs.step, self._shortest)

    @cached_property
    def _rules(self) -> Any:
        return _session(self.graphs.rules)


def _session(graph: bytes, samples: int | None = None) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    if samples:
        options.add_free_dimension_override_by_name("samples", samples)
    else:
        options.enable_mem_pattern = False  # it would keep a plan for every length
    return onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
