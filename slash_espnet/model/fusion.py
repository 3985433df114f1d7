"""The form of a network that ONNX Runtime runs fastest, for one recording at a time."""

from copy import deepcopy
from typing import Any, TypeVar

from torch import nn

Network = TypeVar("Network", bound=nn.Module)
_FORMS: dict[type, Any] = {}


class Fused:
    """Marks ``class FusedLayer(Layer, Fused)`` as the form in which ``Layer`` is exported.

    It overrides stages of the plain class, which is the one to read, and gives the same result.
    A change to such a stage has to be made in both, or compiling fails.
    """

    def __init_subclass__(cls) -> None:
        _FORMS[cls.__bases__[0]] = cls

    def fold(self) -> None:
        """Rearrange the weights, once."""


def fused(network: Network) -> Network:
    """Return a frozen copy in which each layer that has a fused form takes it."""
    network = deepcopy(network).requires_grad_(False)
    for module in list(network.modules()):
        if form := _FORMS.get(type(module)):
            module.__class__ = form
            form.fold(module)
    return network
