"""The frames that layers carry from one block of a recording to the next."""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.grid import windows_of


class State:
    """Lets a layer see earlier frames, so that any cutting into blocks gives one result.

    A layer that needs a few future frames answers late, by a fixed delay. A block has the shape
    (..., T, C).

    Args:
        packed: What `pack` gave after the last block, in place of this object's own memory.
        frames: (B,), where padded items end in the block, for layers that read both ways.
        whole: No block follows, so the path reads both ways too.
    """

    def __init__(
        self, packed: Tensor | None = None, frames: Tensor | None = None, whole: bool = False
    ) -> None:
        self.frames, self.whole = frames, whole
        self._kept: dict[object, Tensor] = {}
        self._packed, self._unpacked = packed, 0

    def pack(self) -> Tensor:
        """Return all that is kept as one vector, in the order of first use; or else one zero."""
        return torch.cat([x.reshape(-1) for x in self._kept.values()] or [torch.zeros(1)])

    def extend(self, key: object, block: Tensor, frames: int, dim: int = -2) -> Tensor:
        """Put the ``frames`` last seen under ``key`` before the block; zeros at the start."""
        if not frames:
            return block
        if self.whole:
            return F.pad(block, (frames, 0) if dim == -1 else (0, 0, frames, 0))
        shape = list(block.shape)
        shape[dim] = frames
        if key in self._kept:
            past = self._kept[key]
        elif self._packed is None:
            past = torch.zeros(shape, dtype=block.dtype, device=block.device)
            if block.dim() == 4 and block.stride(1) == 1:  # keep the channels innermost
                past = past.contiguous(memory_format=torch.channels_last)
        else:
            first, self._unpacked = self._unpacked, self._unpacked + math.prod(shape)
            past = self._packed[first : self._unpacked].view(shape)
        extended = torch.cat([past, block], dim=dim)
        self._kept[key] = extended[..., -frames:] if dim == -1 else extended[..., -frames:, :]
        return extended

    def delay(self, key: object, block: Tensor, frames: int) -> Tensor:
        """Return the block as it was ``frames`` earlier."""
        return self.extend(key, block, frames)[..., :-frames, :] if frames else block

    def taps(self, key: object, block: Tensor, count: int, spacing: int = 1) -> Tensor:
        """Return (..., T, count, C): delays ``spacing`` frames apart, of which the last is none."""
        return windows_of(self.extend(key, block, (count - 1) * spacing), count, spacing)

    def highest(self, key: object, block: Tensor, frames: int) -> Tensor:
        """Return the maximum of positive (B, 1, T, C) over each frame and the ``frames`` before."""
        return F.max_pool2d(self.extend(key, block, frames), (frames + 1, 1), stride=1)

    def sums(self, key: object, block: Tensor, spans: tuple[int, ...], lag: int) -> list[Tensor]:
        """Sum over each of ``spans`` frames, ending ``lag`` frames before each frame."""
        longest = max(spans)
        total = self.extend(key, block, longest + lag).cumsum(dim=-2)
        latest = total[..., longest : -lag or None, :]
        return [latest - total[..., longest - span : -lag - span, :] for span in spans]

    def around(self, key: object, block: Tensor, reach: int) -> Tensor:
        """Sum over the frames within ``reach``: on both sides, or in a stream the earlier ones."""
        if not self.whole:
            return self.sums(key, block, (reach + 1,), 0)[0]
        total = F.pad(block, (0, 0, reach + 1, reach)).cumsum(dim=-2)
        return total[..., 2 * reach + 1 :, :] - total[..., : -2 * reach - 1, :]
