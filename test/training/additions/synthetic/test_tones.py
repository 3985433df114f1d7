from dataclasses import replace

import numpy as np
import torch
from signals import FS

from slash_espnet.training.additions.synthetic.tones import add_harmonics, draw_tones
from slash_espnet.training.curriculum import Range, Tones


def test_the_table_gives_the_sum_of_cosines():
    gains, phases, cycles = torch.rand(2, 20), 6 * torch.rand(2, 20), 30 * torch.rand(2, 500)
    angles = 2 * np.pi * np.arange(1, 21) * cycles.numpy()[..., None] + phases.numpy()[:, None]
    expected = (gains.numpy()[:, None] * np.cos(angles)).sum(axis=-1)
    np.testing.assert_allclose(add_harmonics(gains, phases, cycles), expected, atol=0.01)


def test_tones_hold_only_harmonics_and_repeat_at_no_shorter_period():
    f0 = torch.randint(47, 1750, (200, 1))
    power = (
        np.abs(np.fft.rfft(draw_tones(f0.float().expand(-1, FS), Tones()))) ** 2
    )  # a bin is 1 Hz
    for hz, spectrum in zip(f0[:, 0].tolist(), power, strict=True):
        harmonics = spectrum[hz::hz] / spectrum.sum()
        assert harmonics.sum() > 0.9999
        assert np.gcd.reduce(1 + np.flatnonzero(harmonics > 1e-6)) == 1


def test_a_tone_that_is_all_but_a_sine_is_at_its_own_pitch():
    steep = Tones(no_fundamental=0.9, exponential=0.5, exponential_slope=Range(0.1, 8, log=True))
    audio = draw_tones(torch.full((400, 2400), 200.0), replace(steep, unevenness=Range(0, 0)))
    power = np.abs(np.fft.rfft(audio)[:, 20::20]) ** 2
    sines = power.max(axis=1) > 0.98 * power.sum(axis=1)
    assert sines.any() and (power[sines].argmax(axis=1) == 0).all()
