"""A Fourier transform made of matrix products, which ONNX Runtime runs faster than its own."""

import math

import torch
from torch import Tensor, nn


class TwoStepDft(nn.Module):
    """Tapers real windows and transforms them at ``size`` points, by one step of Cooley and Tukey.

    A window that is longer than ``size`` wraps around.

    Attributes:
        order: The order in which a window's samples must come.
        bins: (K,), the frequency bin of each row of the result. They are in no order, and a few
            come twice. A bin past the middle is the conjugate of its mirror image.
    """

    across: Tensor
    along: Tensor

    def __init__(self, taper: Tensor, size: int) -> None:
        super().__init__()
        self.side = side = next(x for x in range(math.isqrt(size), 0, -1) if size % x == 0)
        steps = torch.arange(side, dtype=torch.float64)
        first = torch.arange(size // side // 2 + 1, dtype=torch.float64)
        order = torch.arange(len(taper)).view(-1, side).T
        self.order = order.flatten()
        self.bins = (size // side * steps[:, None] + first).flatten().long()
        # The taper and the twiddle factors are part of the first product.
        angle = -2 * torch.pi / size * first[:, None] * order[:, None]
        across = torch.cat([angle.cos(), angle.sin()], dim=1) * taper[order[:, None]]
        angle = -2 * torch.pi / side * steps[:, None] * steps
        real, imaginary = angle.cos(), angle.sin()
        along = [torch.stack(x, dim=-1).flatten(1) for x in ([real, -imaginary], [imaginary, real])]
        self.register_buffer("across", across.float(), persistent=False)
        self.register_buffer("along", torch.stack(along).float(), persistent=False)

    def forward(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        """Return the real and imaginary parts (K, T) of windows (samples, T)."""
        halfway = self.across @ windows.reshape(self.side, self.across.shape[-1], -1)
        halfway = halfway.view(2 * self.side, -1)
        real, imaginary = ((x @ halfway).view(len(self.bins), -1) for x in self.along)
        return real, imaginary
