"""The source-filter synthesiser: excitations through minimum-phase responses, in time."""

import math

import torch
import torch.nn.functional as F
from torch import Tensor


def cycle_phase(f0_hz: Tensor, fs: int) -> Tensor:
    """Return the cycles elapsed at each sample of ``f0_hz`` (B, N), in double precision."""
    return (f0_hz.double() / fs).cumsum(dim=-1)


def harmonic_excitation(f0_hz: Tensor, fs: int, cycles: Tensor | None = None) -> Tensor:
    """Sum equal cosines on every harmonic of ``f0_hz`` (B, N), with the density of unit noise.

    The sum is in closed form. The top harmonic fades as it nears the Nyquist frequency, so a
    moving pitch neither aliases nor clicks. ``cycles`` replaces ``cycle_phase(f0_hz, fs)``.
    """
    if cycles is None:
        cycles = cycle_phase(f0_hz, fs)
    half_angle = (math.pi * (cycles - cycles.round())).to(f0_hz.dtype)
    half_angle = torch.where(half_angle.abs() < 1e-6, 1e-6, half_angle)
    room = (fs / (2 * f0_hz) - 1).clamp(min=0)
    whole = room.floor()
    harmonics = 0.5 * (((2 * whole + 1) * half_angle).sin() / half_angle.sin() - 1)
    fading = (room - whole) * ((2 * whole + 2) * half_angle).cos()
    return 2 * (f0_hz / fs).sqrt() * (harmonics + fading)


def minimum_phase_response(log_gain: Tensor) -> Tensor:
    """Return the complex response (..., K) of the causal filter with this log amplitude."""
    bins = log_gain.shape[-1]
    cepstrum = torch.fft.irfft(log_gain)
    phase = 2 * torch.fft.rfft(cepstrum[..., : bins - 1], n=2 * (bins - 1)).imag
    gain = log_gain.exp()
    return torch.complex(gain * phase.cos(), gain * phase.sin())


def filter_excitation(
    excitation: Tensor, log_gain: Tensor, hop_length: int, mixture: Tensor | None = None
) -> Tensor:
    """Convolve (..., B, N) with minimum-phase responses that cross-fade from frame to frame.

    Args:
        excitation: Leading axes share the responses.
        log_gain: Log amplitudes (B, T, K) on the frame grid. A response has to die away
            within ``2 * (K - 1 - hop_length)`` samples.
        hop_length: Samples between frames.
        mixture: Smooth gains (S, B, T, K) with which S excitations are first summed into one.
    """
    samples = excitation.shape[-1]
    size = 2 * (log_gain.shape[-1] - 1)
    response = minimum_phase_response(torch.cat([log_gain, log_gain[:, -1:]], dim=1))
    frames = response.shape[1]
    padded = F.pad(excitation, (hop_length, frames * hop_length - samples))
    window = torch.hann_window(2 * hop_length, device=excitation.device)
    pieces = padded.unfold(-1, 2 * hop_length, hop_length) * window
    spectra = torch.fft.rfft(pieces, n=size)
    if mixture is not None:
        gains = torch.cat([mixture, mixture[:, :, -1:]], dim=2)
        spectra = torch.complex(*((x * gains).sum(dim=0) for x in (spectra.real, spectra.imag)))
    filtered = torch.fft.irfft(spectra * response)
    return _overlap_add(filtered, hop_length)[..., hop_length : hop_length + samples]


def _overlap_add(pieces: Tensor, hop_length: int) -> Tensor:
    frames = pieces.shape[-2]
    blocks = pieces.split(hop_length, dim=-1)
    total = pieces.new_zeros(*pieces.shape[:-2], frames + len(blocks), hop_length)
    for lag, block in enumerate(blocks):
        total[..., lag : lag + frames, : block.shape[-1]] += block
    return total.flatten(-2)
