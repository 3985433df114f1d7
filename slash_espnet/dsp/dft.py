"""The spectrum of short windows as two small matrix products, which every runtime does fast."""

import torch
from torch import Tensor, nn


class SquareDft(nn.Module):
    """Transforms real windows of ``side ** 2`` samples by one step of Cooley and Tukey.

    Attributes:
        bins: (K,), the frequency bin of each row of the result. They are in no order, and a few
            come twice. A bin past the middle is the conjugate of its mirror image.
    """

    across: Tensor
    along: Tensor

    def __init__(self, side: int) -> None:
        super().__init__()
        self.side = side
        steps = torch.arange(side, dtype=torch.float64)
        first = steps[: side // 2 + 1, None]
        bins = first + side * steps
        self.bins = bins.flatten().long()
        angle = -2 * torch.pi / side * first * steps
        across = torch.stack([angle.cos(), angle.sin()], dim=1).flatten(0, 1)
        angle = -2 * torch.pi / side**2 * bins[..., None] * steps
        real, imaginary = angle.cos(), angle.sin()
        along = torch.stack([torch.cat([real, -imaginary], -1), torch.cat([imaginary, real], -1)])
        self.register_buffer("across", across.float(), persistent=False)
        self.register_buffer("along", along.float(), persistent=False)

    def forward(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        """Return the real and imaginary parts (K, T) of windows (samples, T)."""
        halfway = self.across @ windows.reshape(self.side, -1)
        halfway = halfway.view(self.side // 2 + 1, 2 * self.side, -1)
        real, imaginary = ((x @ halfway).view(len(self.bins), -1) for x in self.along)
        return real, imaginary
