import numpy as np
import pytest
import pyworld
import torch
from scipy.signal import freqz, lfilter
from signals import FS, batch_of, cents, noise

from slash_espnet.dsp.synthesizer import (
    filter_excitation,
    harmonic_excitation,
    minimum_phase_response,
)

POLES = np.poly([0.93 * np.exp(0.3j), 0.93 * np.exp(-0.3j), 0.5]).real
RESPONSE = freqz([1], POLES, 513, include_nyquist=True)[1]
LOG_GAIN = torch.tensor(np.log(np.abs(RESPONSE))).float()


def test_the_closed_form_is_the_sum_of_harmonics():
    f0, steps = 233.0, np.arange(1, 4001)
    weights = np.clip(FS / 2 / f0 - np.arange(1, 60), 0, 1)
    harmonics = np.cos(2 * np.pi * f0 / FS * np.outer(steps, np.arange(1, 60)))
    excitation = harmonic_excitation(torch.full((1, 4000), f0), FS)[0]
    np.testing.assert_allclose(excitation, 2 * np.sqrt(f0 / FS) * harmonics @ weights, atol=1e-3)
    assert excitation.square().mean() == pytest.approx(1, abs=0.05)


def test_the_response_is_that_of_the_minimum_phase_filter():
    np.testing.assert_allclose(minimum_phase_response(LOG_GAIN), RESPONSE, rtol=1e-3)


@pytest.mark.parametrize(("samples", "hop"), [(1, 120), (2400, 120), (2519, 240)])
def test_a_steady_filter_is_a_plain_convolution(samples, hop):
    excitation, log_gain = noise(samples), LOG_GAIN.expand(1, samples // hop + 1, -1)
    result = filter_excitation(batch_of(excitation), log_gain, hop)[0]
    np.testing.assert_allclose(result, lfilter([1], POLES, excitation), atol=2e-3)


def test_a_synthesised_signal_has_the_f0_and_envelope_asked_for():
    f0 = torch.linspace(140, 190, FS)[None]
    audio = filter_excitation(harmonic_excitation(f0, FS), LOG_GAIN.expand(1, 201, -1), 120)
    audio = audio[0].double().numpy()
    found, times = pyworld.harvest(audio, FS)
    assert cents(found[20:180], f0[0, ::120].numpy()[20:180]).max() < 10
    envelope = 0.5 * np.log(pyworld.cheaptrick(audio, found, times, FS))[20:180].mean(axis=0)
    assert 8.686 * np.abs(envelope - LOG_GAIN.numpy())[10:480].max() < 1.5


def test_the_gradient_to_the_gain_is_right():
    excitation = torch.randn(1, 20, dtype=torch.float64)
    log_gain = torch.randn(1, 6, 9, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda x: filter_excitation(excitation, x, 4), log_gain)
