"""Counting the places where the host would wait for a GPU, with the meta device standing in."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

aten = torch.ops.aten


@contextmanager
def host_waits() -> Iterator[list[str]]:
    """List the operators that read from the meta device, or copy to it and wait.

    That device has no values, so what is read from it is made up.
    """
    waits: list[str] = []
    with _Operators(waits), _Constructors(waits):
        yield waits


class _Operators(TorchDispatchMode):
    def __init__(self, waits: list[str]) -> None:
        super().__init__()
        self.waits = waits

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = kwargs or {}
        tensors = [x for x in tree_leaves((args, kwargs)) if isinstance(x, Tensor)]
        on_device, target = any(x.is_meta for x in tensors), kwargs.get("device")
        if on_device and (made_up := _made_up(func, args, target)) is not None:
            self.waits.append(str(func))
            return made_up
        if func is aten._to_copy.default:
            copies = not on_device and target == torch.device("meta")
            copies = copies and not kwargs.get("non_blocking")
        else:
            copies = on_device and any(x.is_cpu and x.dim() for x in tensors)
        if copies:
            self.waits.append(str(func))
        return func(*args, **kwargs)


def _made_up(func: Any, args: Any, target: torch.device | None) -> Any:
    """Return a result for an operator that has to read values; None for any other."""
    x = args[0]
    if func is aten._local_scalar_dense.default:
        return torch.ones((), dtype=x.dtype).item()
    if func is aten.nonzero.default:
        return x.new_empty(x.numel(), x.dim(), dtype=torch.long)
    if func is aten._to_copy.default and target == torch.device("cpu"):
        return torch.ones(x.shape, dtype=x.dtype)
    return None


class _Constructors(TorchFunctionMode):
    """A tensor that is made on a GPU from Python's numbers is such a copy, but no operator."""

    def __init__(self, waits: list[str]) -> None:
        super().__init__()
        self.waits = waits

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **kwargs or {})
        constructs = func in (torch.tensor, torch.as_tensor, Tensor.new_tensor)
        if constructs and result.is_meta and not isinstance(args[-1], Tensor):
            self.waits.append(func.__name__)
        return result
