"""The frames that layers carry from one block of a recording to the next."""

import torch
import torch.nn.functional as F
from torch import Tensor


class State:
    """Lets a layer see earlier frames, so that any cutting into blocks gives one result.

    Every layer is causal. One that needs future frames answers late, by a fixed delay.
    """

    def __init__(self) -> None:
        self.kept: dict[object, Tensor] = {}

    def extend(self, key: object, block: Tensor, frames: int) -> Tensor:
        """Put the ``frames`` last seen under ``key`` before (B, T, ...); zeros at the start."""
        past = self.kept.get(key)
        if past is None:
            past = block.new_zeros(len(block), frames, *block.shape[2:])
        extended = torch.cat([past, block], dim=1)
        self.kept[key] = extended[:, block.shape[1] :]
        return extended

    def delay(self, key: object, block: Tensor, frames: int) -> Tensor:
        """Return (B, T, ...) as it was ``frames`` earlier."""
        return self.extend(key, block, frames)[:, : block.shape[1]]

    def highest(self, key: object, block: Tensor, frames: int) -> Tensor:
        """Return the maximum of positive (B, T, C) over each frame and the ``frames`` before."""
        past = self.extend(key, block, frames)
        return F.max_pool1d(past.transpose(1, 2), frames + 1, stride=1).transpose(1, 2)

    def sums(self, key: object, block: Tensor, spans: tuple[int, ...], lag: int) -> list[Tensor]:
        """Sum (B, T, C) over each of ``spans`` frames, ending ``lag`` frames before each frame."""
        longest, count = max(spans), block.shape[1]
        past = self.extend(key, block, longest + lag - 1)
        total = F.pad(past, (0, 0, 1, 0)).cumsum(dim=1)
        latest = total[:, longest : longest + count]
        return [latest - total[:, longest - span : longest - span + count] for span in spans]
