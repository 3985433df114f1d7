"""Running a model's graphs with ONNX Runtime, on the calling thread."""

from fractions import Fraction
from typing import Any

import numpy as np

from slash_espnet.model.frames import COLUMNS, Frames
from slash_espnet.model.interface import Controls, Graphs
from slash_espnet.support.dependencies import refuse_telemetry
from slash_espnet.support.messages import is_out_of_memory
from slash_espnet.tracking.options import Options


class OnnxEngine:
    """An `Engine` for a CPU. It starts no thread, so it is safe to fork."""

    # What a block holds should stay in the processor's cache.
    block_frames = 512

    def __init__(self, graphs: Graphs, controls: Controls, speed: Fraction = Fraction(1)) -> None:
        refuse_telemetry()
        # Once it has freed so large a block, glibc stops returning each recording's arrays to the
        # system, which spares a tenth of the time in page faults.
        np.empty(2**23, np.uint8)
        self.graphs = graphs
        self.controls, self.speed = controls, speed
        self.geometry = graphs.geometry
        self._controls = np.array(controls, np.float32)
        self._starts = [np.zeros(size, np.float32) for size in graphs.state_sizes]
        self._sessions: dict[tuple[str, int | None], Any] = {}
        self._streamed = False
        # A stream's usual blocks. With a length fixed, the arithmetic on shapes is done once.
        self._usual_frames = (self.geometry.stride, 2)
        self._usual_samples = tuple(map(self.geometry.samples, self._usual_frames))

    def __reduce__(self) -> tuple[type, tuple[Graphs, Controls, Fraction]]:
        """Leave the sessions out of a copy: they cannot be pickled."""
        return OnnxEngine, (self.graphs, self.controls, self.speed)

    def with_options(self, options: Options) -> "OnnxEngine":
        speed = options.speed(self.geometry)
        engine = OnnxEngine(self.graphs, options.controls(self.geometry, speed), speed)
        engine._sessions = self._sessions
        return engine

    def prepare_stream(self) -> None:
        if not self._streamed:
            # The last length stands for all but the usual ones.
            for frames in {*self._usual_frames, 4}:
                table, _ = self.step(np.zeros(self.geometry.samples(frames), np.float32), None)
                self.follow(table, None)
            self._streamed = True

    def analyse(self, audio: np.ndarray) -> np.ndarray:
        table, _ = self._run("step", None, {"audio": audio[None], "state": self._starts[0]})
        return table[0]

    def step(self, audio: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        inputs = {"audio": audio[None], "state": self._starts[0] if state is None else state}
        length = len(audio) if len(audio) in self._usual_samples else None
        table, state = self._run("stream", length, inputs)
        return table[0], state

    def postprocess(self, table: np.ndarray) -> np.ndarray:
        inputs = {"frames": table[None, :, :COLUMNS], "controls": self._controls}
        (final,) = self._run("rules", None, inputs)
        return Frames.of(table).ruled(final).table()

    def follow(self, table: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        state = self._starts[1] if state is None else state
        inputs = {"frames": table[None, :, :COLUMNS], "state": state, "controls": self._controls}
        final, state = self._run(
            "live", len(table) if len(table) in self._usual_frames else None, inputs
        )
        return Frames.of(table).ruled(final).table(), state

    def _run(
        self, name: str, length: int | None, inputs: dict[str, np.ndarray]
    ) -> list[np.ndarray]:
        try:
            if (name, length) not in self._sessions:
                self._sessions[name, length] = _session(getattr(self.graphs, name), length)
            outputs: list[np.ndarray] = self._sessions[name, length].run(None, inputs)
        except Exception as error:  # ONNX Runtime's errors share no class of their own
            if is_out_of_memory(error):
                raise
            raise ValueError(f"the model's {name}.onnx is damaged: {str(error)[:200]}") from None
        return outputs


def _session(graph: bytes, length: int | None) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    options.add_session_config_entry("session.load_model_format", "ONNX")
    if length:
        options.add_free_dimension_override_by_name("length", length)
    else:
        options.enable_mem_pattern = False  # it would keep a plan for every length
    return onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
