import numpy as np
import pytest
import torch
from scipy.ndimage import gaussian_filter1d
from signals import batch_of, noise

from slash_espnet.dsp.spectrum import (
    BIN_HZ,
    fine_structure,
    lag_window_envelope,
    low_pass_weights,
    spectrogram,
)


def test_spectrogram_is_a_centred_stft():
    audio, window = batch_of(noise(3000)), torch.hann_window(1024)
    stft = torch.stft(audio, 1024, 120, window=window, pad_mode="constant", return_complex=True)
    torch.testing.assert_close(spectrogram(audio, 120), stft.abs().mT / window.norm())


def test_lag_window_is_gaussian_smoothing_along_frequency():
    log_amplitude = noise(513)
    expected = gaussian_filter1d(log_amplitude, 1 / (2 * np.pi * 0.001) / BIN_HZ, mode="mirror")
    np.testing.assert_allclose(
        lag_window_envelope(torch.tensor(log_amplitude)), expected, atol=1e-3
    )


def test_fine_structure_keeps_the_ripple_and_drops_the_envelope_and_level():
    hz = torch.arange(513) * BIN_HZ
    ripple = 0.5 * torch.cos(2 * torch.pi * hz / 200)
    amplitude = 30 * torch.exp(ripple + torch.cos(2 * torch.pi * hz / 24000))
    torch.testing.assert_close(fine_structure(amplitude), ripple, atol=5e-3, rtol=0)


def test_the_low_pass_weights_halve_at_their_corner_and_average_one():
    weights = low_pass_weights(40 * BIN_HZ)
    assert weights.mean() == pytest.approx(1)
    assert (weights / weights[0])[[40, 120]].tolist() == pytest.approx([1 / 2, 1 / 10])
