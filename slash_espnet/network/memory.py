"""The frames that layers carry from one block of a recording to the next."""

import torch
from torch import Tensor


class Memory:
    """Lets a layer see earlier frames, so that any cutting into blocks gives one result.

    Every layer is causal. One that needs future frames answers late, by a fixed delay.
    """

    def __init__(self) -> None:
        self._kept: dict[object, Tensor] = {}

    def extend(self, key: object, block: Tensor, frames: int) -> Tensor:
        """Put the ``frames`` last seen under ``key`` before (B, T, ...); zeros at the start."""
        past = self._kept.get(key)
        if past is None:
            past = block.new_zeros(len(block), frames, *block.shape[2:])
        extended = torch.cat([past, block], dim=1)
        self._kept[key] = extended[:, block.shape[1] :]
        return extended

    def delay(self, key: object, block: Tensor, frames: int) -> Tensor:
        """Return (B, T, ...) as it was ``frames`` earlier."""
        return self.extend(key, block, frames)[:, : block.shape[1]]
