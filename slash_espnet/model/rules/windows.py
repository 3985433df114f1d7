"""The neighbours that a rule may read: those on both sides in a file, and the past in a stream."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.model.state import State

NOTHING = -1e3
DIGITAL_SILENCE_DB = -150.0
_STRIDE = 25


class Window:
    """Reads frames that come ``frame_rate`` times a second. A stream gives its ``state``."""

    def __init__(self, frame_rate: float, state: State | None = None) -> None:
        self.frame_rate, self.state = frame_rate, state

    def highest(self, key: str, values: Tensor, seconds: float) -> Tensor:
        """Return the maximum of a column within about so many ``seconds`` of each frame."""
        frames = round(seconds * self.frame_rate)
        if self.state:
            return self.state.highest(key, values - NOTHING, frames) + NOTHING
        if frames < _STRIDE:
            return highest_within(values, frames)
        # Two short maxima make one long one.
        steps, half = round(frames / _STRIDE), _STRIDE // 2
        near = highest_within(F.pad(values, (0, 0, half, half), value=NOTHING), half)
        near = F.pad(near, (0, 0, *[steps * _STRIDE - half] * 2), value=NOTHING)
        return torch.max_pool2d(near, (2 * steps + 1, 1), 1, dilation=(_STRIDE, 1))


def highest_within(values: Tensor, frames: int) -> Tensor:
    """Return the maximum of a column within a few ``frames`` on each side."""
    return F.max_pool2d(values, (2 * frames + 1, 1), 1, (frames, 0))
