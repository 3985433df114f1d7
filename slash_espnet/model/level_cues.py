"""How loud a frame is beside those near it, whatever the recording's level. Not in the paper."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.grid import hold_last_frame
from slash_espnet.model.state import State

FLOOR = 1e-3
MEMORY_FRAMES = 200
# Longer than a click, seen through the CQT's windows.
HELD_FRAMES = 8


class LevelCues:
    """Gives (B, 1, T, ``size``) from the peaks (B, 1, T, 1) of steps of ``stride`` frames.

    They are the level against the loudest of late, and against the step before. With
    ``long_memory`` only a level that is held can be the loudest, and the level over the quietest
    is a third.
    """

    def __init__(self, stride: int, long_memory: bool) -> None:
        self.steps = MEMORY_FRAMES // stride
        self.held_steps = HELD_FRAMES // stride
        self.long_memory = long_memory
        self.size = 3 if long_memory else 2

    def __call__(self, peak: Tensor, state: State) -> Tensor:
        previous = state.delay("peak", peak, 1)
        change = 2 * (peak - previous) / (peak + previous)
        if not self.long_memory:
            loudest = state.highest("loudest", peak, self.steps)
            return torch.cat([(peak / loudest + FLOOR).log() / 2 + 1, change], dim=-1)
        softness = 1 / peak
        held = 1 / state.highest("held", softness, self.held_steps)
        extremes = state.highest("extremes", torch.cat([held, softness], dim=-1), self.steps)
        # The peak over the loudest, and the quietest over the peak.
        ratios = torch.cat([peak, softness], dim=-1) / extremes
        return torch.cat([(ratios.clamp(max=3) + FLOOR).log() / 2 + 1, change], dim=-1)


def level_among_neighbours(level: Tensor, frames: Tensor | None = None) -> Tensor:
    """Return (B, T, 2): a level (B, T, 1) against the loudest and the quietest on both sides."""
    both = torch.cat([level, 1 / level], dim=-1)
    reach = MEMORY_FRAMES // 2
    real = both if frames is None else hold_last_frame(both, frames)
    extremes = F.max_pool2d(real[:, None], (2 * reach + 1, 1), 1, (reach, 0))[:, 0]
    return (real / extremes + FLOOR).log() / 2 + 1
