"""The frame grid and the pitch grid.

Frame ``i`` is centred on sample ``i * hop_length``. Audio is zero outside its length.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

PITCH_BINS = 1024
LOWEST_LOG2_F0 = math.log2(20.0)
HIGHEST_LOG2_F0 = math.log2(2000.0)
PITCH_BIN_OCTAVES = (HIGHEST_LOG2_F0 - LOWEST_LOG2_F0) / (PITCH_BINS - 1)


def sent_to(device: torch.device, values: Tensor) -> Tensor:
    """Copy ``values`` from the host. A plain copy would wait for all of a GPU's queued work."""
    # torch.compile has no operator for pinning.
    if device.type == "cuda" and not torch.compiler.is_compiling():
        values = values.pin_memory()
    return values.to(device, non_blocking=device.type != "mps")


def pitch_bins() -> Tensor:
    """Return log2 of the frequency in Hz of each pitch bin, (F,)."""
    return torch.linspace(LOWEST_LOG2_F0, HIGHEST_LOG2_F0, PITCH_BINS)


def frame_counts(lengths: Tensor, hop_length: int) -> Tensor:
    """Return the number of frames in signals of ``lengths`` samples."""
    return lengths // hop_length + 1


def length_mask(lengths: Tensor, size: int) -> Tensor:
    """Return (B, size), true before each item's length."""
    return torch.arange(size, device=lengths.device) < lengths[:, None]


def round_length(samples: int) -> int:
    """Return a length of at least ``samples`` at which a Fourier transform is fast."""
    unit = 1 << max(0, samples.bit_length() - 4)
    return unit * next(x for x in (2, 4, 8, 9, 10, 12, 16) if x * unit >= samples)


def cut_frames(audio: Tensor, size: int, hop_length: int) -> Tensor:
    """View (..., N) as (..., T, size), each frame's centre at index ``size // 2``."""
    return F.pad(audio, (size // 2, size - size // 2)).unfold(-1, size, hop_length)


def windows_of(values: Tensor, count: int, spacing: int = 1, stride: int = 1) -> Tensor:
    """Return (..., windows, count, C): frames of (..., T, C) that lie ``spacing`` apart.

    A window starts at every ``stride``-th frame. In a graph this is one operator, where a slice
    for each place in the window would take much of a stream's time.
    """
    places = torch.arange(count, device=values.device) * spacing
    starts = torch.arange(0, values.shape[-2] - (count - 1) * spacing, stride, device=values.device)
    return values.index_select(-2, (starts[:, None] + places).flatten()).unflatten(-2, (-1, count))


def hold_last_frame(features: Tensor, frames: Tensor) -> Tensor:
    """Overwrite the padding of (B, T, ...) with each item's last real frame."""
    steps = torch.arange(features.shape[1], device=features.device)
    items = torch.arange(len(features), device=features.device)
    return features[items[:, None], torch.minimum(steps, frames[:, None] - 1)]


def frames_to_samples(values: Tensor, hop_length: int, samples: int) -> Tensor:
    """Interpolate (..., T) linearly to (..., samples), holding the last frame."""
    following = torch.cat([values[..., 1:], values[..., -1:]], dim=-1)
    share = torch.arange(hop_length, device=values.device, dtype=values.dtype) / hop_length
    return torch.lerp(values[..., None], following[..., None], share).flatten(-2)[..., :samples]


def interpolate_bins(values: Tensor, position: Tensor) -> Tensor:
    """Read the last axis of ``values`` at fractional indices, holding both ends."""
    position = position.clamp(0, values.shape[-1] - 1)
    below = position.long().clamp(max=values.shape[-1] - 2)
    share = (position - below).to(values.dtype)
    shape = (*values.shape[:-1], position.shape[-1])
    return torch.lerp(
        values.gather(-1, below.expand(shape)), values.gather(-1, (below + 1).expand(shape)), share
    )
