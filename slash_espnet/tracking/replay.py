"""Replaying the analysis of a block without Python.

A block takes some 500 operators. Calling them costs more than the arithmetic of a stream's two
frames, and as much as that of a second of audio.
"""

import threading
import warnings
from collections import Counter
from collections.abc import Callable, Hashable

import torch
from torch import Tensor

from slash_espnet.network.state import State

# Recording costs as much as about twenty plain calls, so a kind of block has to recur first.
PLAIN_CALLS = 3
# Up to this size, context included, each size gets a trace of its own. Larger blocks share one.
SMALL_SAMPLES = 4800
# Recording changes the warning filters, which all threads share.
_RECORDING = threading.Lock()

Step = Callable[[Tensor, State], Tensor]


class Replayer:
    """Runs ``step`` on one recording's blocks, by a TorchScript trace once their kind recurs."""

    def __init__(self, step: Step) -> None:
        self._step = step
        self._calls: Counter[Hashable] = Counter()
        self._traces: dict[Hashable, Step] = {}

    def __reduce__(self) -> tuple[type, tuple[Step]]:
        """Leave the traces out of a copy: they cannot be pickled."""
        return Replayer, (self._step,)

    def __call__(self, audio: Tensor, state: State) -> Tensor:
        size = audio.shape[1] if audio.shape[1] <= SMALL_SAMPLES else None
        kind = (size, bool(state.kept))
        self._calls[kind] += 1
        if self._calls[kind] <= PLAIN_CALLS or not audio.is_cpu:
            return self._step(audio, state)
        if kind not in self._traces and _RECORDING.acquire(blocking=False):
            try:
                self._traces[kind] = _Trace(self._step, audio, state, one_size=size is not None)
            except (RuntimeError, AttributeError):  # a PyTorch that cannot trace is only slower
                self._traces[kind] = self._step
            finally:
                _RECORDING.release()
        return self._traces.get(kind, self._step)(audio, state)


class _Trace:
    """``step``, recorded as a function from a block and the kept frames to rows and new ones."""

    def __init__(self, step: Step, audio: Tensor, state: State, one_size: bool) -> None:
        own = State()

        def stateless(block: Tensor, *kept: Tensor) -> tuple[Tensor, ...]:
            own.kept.update(zip(state.kept, kept, strict=True))
            return (step(block, own), *own.kept.values())

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", torch.jit.TracerWarning)  # tests try other shapes
            warnings.filterwarnings("ignore", r".*torch\.jit\.")  # it is deprecated
            self._run = torch.jit.trace(stateless, (audio, *state.kept.values()), check_trace=False)
        self._keys = list(own.kept)
        graph = self._run.graph  # missing where PYTORCH_JIT=0
        if one_size:  # do the arithmetic on shapes once
            torch._C._jit_pass_peephole(graph, False)
            torch._C._jit_pass_constant_propagation(graph)
            torch._C._jit_pass_peephole(graph, False)

    def __call__(self, audio: Tensor, state: State) -> Tensor:
        # The optimising executor would pause to compile, and then be slower.
        with torch.jit.optimized_execution(False):
            rows, *kept = self._run(audio, *state.kept.values())
        state.kept.update(zip(self._keys, kept, strict=True))
        return rows
