"""The spectral half of the analysis, in WORLD's layout and scale."""

import numpy as np
import torch
import torch.nn.functional as F

from slash_espnet.dsp.band_aperiodicity import expand_bands
from slash_espnet.dsp.constants import BAND_CENTRES_HZ
from slash_espnet.dsp.envelope import UNVOICED_F0_HZ, log_envelope
from slash_espnet.results import Pitch, VocoderFeatures, arrays
from slash_espnet.vocoder.coding import fft_size

BLOCK_FRAMES = 128


def full_aperiodicity(
    band_aperiodicity: np.ndarray, fs: int, size: int | None = None
) -> np.ndarray:
    """Interpolate (T, 8) on a log scale to the bins of an FFT, by default WORLD's, (T, K)."""
    log_bands = torch.tensor(band_aperiodicity, dtype=torch.float32).clamp(min=1e-5).log()
    # The bands above the Nyquist frequency were not heard, and say nothing of those below.
    heard = sum(centre <= fs / 2 for centre in BAND_CENTRES_HZ)
    log_bands[:, heard:] = log_bands[:, heard - 1 : heard]
    frequencies = torch.fft.rfftfreq(size or fft_size(fs), 1 / fs).float()
    return expand_bands(log_bands, frequencies).exp_().clamp_(max=1).numpy()


def spectral_envelope(
    samples: np.ndarray, fs: int, times: np.ndarray, f0: np.ndarray, size: int
) -> np.ndarray:
    """Return the power envelope (T, size // 2 + 1) at ``times``, where ``f0`` is 0 if unvoiced."""
    windows = F.pad(torch.from_numpy(samples), (size // 2, size // 2)).unfold(0, size, 1)
    centres = torch.from_numpy(np.rint(times * fs).clip(0, len(samples))).long()
    f0_hz = torch.from_numpy(np.where(f0 > 0, f0, UNVOICED_F0_HZ)).float()
    envelope = np.empty((len(centres), size // 2 + 1))
    for start in range(0, len(centres), BLOCK_FRAMES):
        block = slice(start, start + BLOCK_FRAMES)
        log_amplitude = log_envelope(windows[centres[block]], f0_hz[block], fs)
        envelope[block] = (2 * log_amplitude).exp().numpy()
    return envelope


def add_spectra(pitch: Pitch, samples: np.ndarray, fs: int) -> VocoderFeatures:
    """Estimate the envelope of each frame of ``pitch`` in the recording that it came from."""
    return VocoderFeatures(
        **arrays(pitch),
        spectral_envelope=spectral_envelope(samples, fs, pitch.times, pitch.f0, fft_size(fs)),
        aperiodicity=full_aperiodicity(pitch.band_aperiodicity, fs).astype(np.float64),
        fs=fs,
        num_samples=len(samples),
    )
