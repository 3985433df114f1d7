"""The amplitude spectrogram, its lag-window envelope and its fine structure (paper, eq. 2)."""

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import cut_frames

FFT_SIZE = 1024
SPECTRAL_BINS = FFT_SIZE // 2 + 1
BIN_HZ = SAMPLE_RATE / FFT_SIZE
LAG_WINDOW_SECONDS = 0.001
# Relative to a frame's peak. Under it lie a codec's or a resampler's leftovers.
AMPLITUDE_FLOOR = 1e-4


def bin_frequencies(device: torch.device | None = None) -> Tensor:
    """Return the frequency in Hz of each spectral bin, (K,)."""
    return torch.arange(SPECTRAL_BINS, device=device) * BIN_HZ


def low_pass_weights(corner_hz: float, device: torch.device | None = None) -> Tensor:
    """Return weights (K,) with a mean of 1 that halve at ``corner_hz``. Not in the paper."""
    weights = 1 / (1 + (bin_frequencies(device) / corner_hz).square())
    return weights / weights.mean()


def power_spectrum(frames: Tensor) -> Tensor:
    """Return the squared magnitude of the Fourier transform over the last axis."""
    spectrum = torch.fft.rfft(frames)
    return spectrum.real.square() + spectrum.imag.square()


def spectrogram(audio: Tensor, hop_length: int) -> Tensor:
    """Return amplitudes (..., T, K), scaled so that unit white noise has unit power."""
    window = torch.hann_window(FFT_SIZE, device=audio.device)
    frames = cut_frames(audio, FFT_SIZE, hop_length) * (window / window.norm())
    return (power_spectrum(frames) + 1e-20).sqrt()


def apply_lifter(log_spectrum: Tensor, lifter: Tensor) -> Tensor:
    """Weight the cepstrum of (..., K) by ``lifter``, given at its first K quefrencies."""
    # Both sequences are real and even, so one transform on their halves serves both ways.
    bins = log_spectrum.shape[-1]
    if torch.compiler.is_exporting():  # only the newest ONNX Runtime has that transform
        index, half = torch.arange(bins), bins - 1
        cosines = (index[:, None] * index % (2 * half) * (torch.pi / half)).cos()
        cosines = cosines * torch.where(index % half == 0, 1, 2)[:, None]
        return (log_spectrum @ cosines * lifter / (2 * half)) @ cosines
    cepstrum = torch.fft.irfft(log_spectrum)[..., :bins]
    return torch.fft.irfft(cepstrum * lifter, norm="forward")[..., :bins]


def lag_window_envelope(log_amplitude: Tensor) -> Tensor:
    """Smooth (..., K) along frequency with a Gaussian window on its quefrencies."""
    seconds = torch.arange(SPECTRAL_BINS, device=log_amplitude.device) / SAMPLE_RATE
    return apply_lifter(log_amplitude, torch.exp(-0.5 * (seconds / LAG_WINDOW_SECONDS) ** 2))


def fine_structure(amplitude: Tensor) -> Tensor:
    """Return the log amplitude less its lag-window envelope, (..., K)."""
    floor = AMPLITUDE_FLOOR * amplitude.detach().amax(dim=-1, keepdim=True) + 1e-12
    log_amplitude = (amplitude + floor).log()
    return log_amplitude - lag_window_envelope(log_amplitude)
