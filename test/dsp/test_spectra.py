import numpy as np
import pytest
import pyworld
import torch
from scipy.ndimage import gaussian_filter1d
from signals import FS, batch_of, cents, noise, tone, vowels

from slash_espnet.dsp import band_aperiodicity as aperiodicity
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import cut_frames, pitch_bins
from slash_espnet.dsp.guide import PitchGuide, shift_guide
from slash_espnet.dsp.pseudo import pseudo_excitation, pseudo_spectrogram
from slash_espnet.dsp.spectrum import BIN_HZ, fine_structure, lag_window_envelope, spectrogram
from slash_espnet.network.additions.coherence import PeriodComparison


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


def test_envelope_agrees_with_cheaptrick():
    audio, contour = vowels()
    f0 = np.where(contour > 0, contour, 500.0)[::120].copy()
    reference = pyworld.cheaptrick(audio.astype(float), f0, np.arange(len(f0)) * 0.005, FS)
    frames = cut_frames(torch.tensor(audio), 1024, 120)[: len(f0)]
    ours = 2 * log_envelope(frames, torch.tensor(f0).float(), FS).numpy()
    assert 4.343 * np.abs(ours - np.log(reference)).mean() < 0.2


def guide_of(f0):
    audio = batch_of(tone(f0) + 1e-3 * noise(14400))
    return PitchGuide()(fine_structure(spectrogram(audio, 120)))


@pytest.mark.parametrize("f0", [90, 147, 220, 610])
def test_guide_peaks_at_a_tones_f0(f0):
    frame = guide_of(f0)[0, 60]
    assert frame.max() == 1
    assert cents(pitch_bins()[frame.argmax()].exp2(), f0) < 20


@pytest.mark.parametrize("semitones", [-7.0, 3.5])
def test_a_shifted_guide_peaks_at_the_transposed_f0(semitones):
    frame = shift_guide(guide_of(200), torch.tensor([semitones]))[0, 60]
    assert cents(pitch_bins()[frame.argmax()].exp2(), 200 * 2 ** (semitones / 12)) < 20


def test_pseudo_excitation_is_a_squared_triangle_on_each_harmonic():
    excitation = pseudo_excitation(torch.tensor([[8 * BIN_HZ]]))[0, 0]
    expected = [0, 0, 0, 0, 0, 0, 0, 0.25, 1, 0.25, 0, 0, 0, 0, 0, 0.25, 1]
    np.testing.assert_allclose(excitation[:17], expected, atol=5e-3)


def test_pseudo_spectrogram_passes_a_gradient_to_f0_only():
    f0 = torch.full((1, 2), 200.0, requires_grad=True)
    others = [torch.full((1, 2, 513), 0.5, requires_grad=True) for _ in range(3)]
    pseudo_spectrogram(f0, *others).sum().backward()
    assert (f0.grad != 0).all()
    assert all(x.grad is None for x in others)


def test_bands_are_interpolated_on_the_log_amplitude():
    log_bands, hz = -torch.rand(8) * 5, torch.linspace(0, 16000, 200)
    expected = np.interp(hz, aperiodicity.BAND_CENTRES_HZ, log_bands)
    np.testing.assert_allclose(aperiodicity.expand_bands(log_bands, hz), expected, atol=1e-5)


def test_both_conventions_give_the_same_ratio_of_noise_to_harmonics():
    world = torch.linspace(0.01, 0.99, 9).double()
    paper = aperiodicity.aperiodicity_logits(world.log()).sigmoid()
    torch.testing.assert_close(paper / (1 - paper), world / (1 - world**2).sqrt())


def test_voicing_detector_weights_aperiodicity_by_the_envelope():
    share = aperiodicity.periodic_share(torch.tensor([3.0, 1.0]), torch.tensor([0.2, 1.0]))
    assert share == pytest.approx(3 * 0.8 / 4)


@pytest.mark.parametrize(("f0", "error"), [(90, 30), (220, -25), (700, 15)])
def test_period_comparison_measures_the_error_of_a_guess(f0, error):
    result = PeriodComparison(240)(
        batch_of(tone(f0)), torch.full((1, 20), f0 * 2 ** (-error / 1200))
    )
    assert 1200 * result.octaves[..., 5].mean() == pytest.approx(error, abs=2)


def test_period_comparison_correlates_as_the_periodic_share_of_power():
    buzz = tone(200, 2.0, tilt=0)
    audio = batch_of(buzz + noise(len(buzz)) * buzz.std() / 0.9**0.5 / 2)
    result = PeriodComparison(240)(audio, torch.full((1, 190), 200.0))
    assert result.correlation[..., 9:16].mean() == pytest.approx(1 / (1 + 0.25), abs=0.03)
