"""Replaying the analysis of a stream's small blocks without Python.

A block of two frames takes some 450 operators, and calling them costs more than their arithmetic.
"""

import warnings
from collections import Counter
from collections.abc import Callable

import torch
from torch import Tensor

from slash_espnet.network.memory import Memory

# Recording costs as much as about twenty plain calls, so a size has to recur first.
PLAIN_CALLS = 3
# Of a block with its context. Larger ones gain little.
MOST_SAMPLES = 4800

Step = Callable[[Tensor, Memory], Tensor]


class Replayer:
    """Runs ``step``, by a TorchScript trace once small blocks of one shape have recurred."""

    def __init__(self, step: Step) -> None:
        self._step = step
        self._calls: Counter[torch.Size] = Counter()
        self._traces: dict[torch.Size, Callable[..., tuple[Tensor, ...]]] = {}

    def __reduce__(self) -> tuple[type, tuple[Step]]:
        """Leave the traces out of a copy: they cannot be pickled."""
        return Replayer, (self._step,)

    def __call__(self, audio: Tensor, memory: Memory) -> Tensor:
        if not (memory.kept and audio.is_cpu and audio.numel() <= MOST_SAMPLES):
            return self._step(audio, memory)
        self._calls[audio.shape] += 1
        if self._calls[audio.shape] <= PLAIN_CALLS:
            return self._step(audio, memory)
        if audio.shape not in self._traces:
            self._traces[audio.shape] = _trace(self._step, audio, memory)
        # The optimising executor would pause to compile, and then be slower.
        with torch.jit.optimized_execution(False):
            result, *kept = self._traces[audio.shape](audio, *memory.kept.values())
        memory.kept.update(zip(memory.kept, kept, strict=True))
        return result


def _trace(step: Step, audio: Tensor, memory: Memory) -> Callable[..., tuple[Tensor, ...]]:
    """Return ``step`` as a function from a block and the kept frames to a result and new ones."""
    keys = list(memory.kept)

    def stateless(block: Tensor, *kept: Tensor) -> tuple[Tensor, ...]:
        own = Memory()
        own.kept.update(zip(keys, kept, strict=True))
        return (step(block, own), *own.kept.values())

    with warnings.catch_warnings():
        # They say that a trace may not suit other shapes, and that TorchScript is deprecated.
        warnings.simplefilter("ignore")
        try:
            return torch.jit.trace(stateless, (audio, *memory.kept.values()), check_trace=False)
        except RuntimeError:  # a PyTorch that cannot trace this only makes the stream slower
            return stateless
