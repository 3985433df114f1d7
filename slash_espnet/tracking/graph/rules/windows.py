"""The neighbours that a rule may read: those on both sides in a file, and the past in a stream."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.network.state import State

NOTHING = -1e3
_STRIDE = 25


class Window:
    """Reads frames that come ``frame_rate`` times a second. A stream gives its ``state``."""

    def __init__(self, frame_rate: float, state: State | None = None) -> None:
        self.frame_rate, self.state = frame_rate, state

    def highest(self, key: str, values: Tensor, seconds: float) -> Tensor:
        """Return the maximum of (B, T) within about so many ``seconds`` of each frame."""
        frames = round(seconds * self.frame_rate)
        if self.state:
            return self.state.highest(key, (values - NOTHING)[..., None], frames)[..., 0] + NOTHING
        if frames < _STRIDE:
            return highest_within(values, frames)
        # Two short maxima make one long one.
        steps = round(frames / _STRIDE)
        padding = steps * _STRIDE + _STRIDE // 2
        padded = F.pad(values, (padding, padding), value=NOTHING)
        near = F.max_pool2d(padded[:, None, None], (1, _STRIDE), 1)
        return torch.max_pool2d(near, (1, 2 * steps + 1), 1, dilation=(1, _STRIDE))[:, 0, 0]


def highest_within(values: Tensor, frames: int) -> Tensor:
    """Return the maximum of (B, T) within a few ``frames`` on each side."""
    # The export would fix the length of a pooling in one dimension.
    return F.max_pool2d(values[:, None, None], (1, 2 * frames + 1), 1, (0, frames))[:, 0, 0]
