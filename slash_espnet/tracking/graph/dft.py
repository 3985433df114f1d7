"""The spectrum of short windows as two small matrix products, which every runtime does fast."""

import math

import torch
from torch import Tensor, nn


class SquareDft(nn.Module):
    """Tapers and transforms real windows of a square length, by one step of Cooley and Tukey.

    Attributes:
        order: The order in which a window's samples must come.
        bins: (K,), the frequency bin of each row of the result. They are in no order, and a few
            come twice. A bin past the middle is the conjugate of its mirror image.
    """

    across: Tensor
    along: Tensor

    def __init__(self, taper: Tensor) -> None:
        super().__init__()
        self.side = side = math.isqrt(len(taper))
        steps = torch.arange(side, dtype=torch.float64)
        first, order = steps[: side // 2 + 1], (steps[:, None] + side * steps).long()
        self.order, self.bins = order.flatten(), (side * steps[:, None] + first).flatten().long()
        # The taper and the twiddle factors are part of the first product.
        angle = -2 * torch.pi / side**2 * first[:, None] * order[:, None]
        across = torch.cat([angle.cos(), angle.sin()], dim=1) * taper[order[:, None]]
        angle = -2 * torch.pi / side * steps[:, None] * steps
        real, imaginary = angle.cos(), angle.sin()
        along = [torch.stack(x, dim=-1).flatten(1) for x in ([real, -imaginary], [imaginary, real])]
        self.register_buffer("across", across.float(), persistent=False)
        self.register_buffer("along", torch.stack(along).float(), persistent=False)

    def forward(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        """Return the real and imaginary parts (K, T) of windows (samples, T)."""
        halfway = (self.across @ windows.view(self.side, self.side, -1)).view(2 * self.side, -1)
        real, imaginary = ((x @ halfway).view(len(self.bins), -1) for x in self.along)
        return real, imaginary
