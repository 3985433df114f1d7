import numpy as np
import pytest
import torch
from signals import FS

from slash_espnet.training.additions.synthetic.mixture import LIFELIKE, MILD, with_hard_tones
from slash_espnet.training.additions.synthetic.tones import add_harmonics, draw_tones

HARD = with_hard_tones(MILD)


def test_the_table_gives_the_sum_of_cosines():
    gains, phases, cycles = torch.rand(2, 20), 6 * torch.rand(2, 20), 30 * torch.rand(2, 500)
    angles = 2 * np.pi * np.arange(1, 21) * cycles.numpy()[..., None] + phases.numpy()[:, None]
    expected = (gains.numpy()[:, None] * np.cos(angles)).sum(axis=-1)
    np.testing.assert_allclose(add_harmonics(gains, phases, cycles), expected, atol=0.01)


@pytest.mark.parametrize("mixture", [MILD, HARD, LIFELIKE], ids=["mild", "hard", "lifelike"])
def test_tones_hold_only_harmonics_and_repeat_at_no_shorter_period(mixture):
    f0 = torch.randint(47, 1750, (200, 1))
    power = (
        np.abs(np.fft.rfft(draw_tones(f0.float().expand(-1, FS), mixture))) ** 2
    )  # a bin is 1 Hz
    for hz, spectrum in zip(f0[:, 0].tolist(), power, strict=True):
        harmonics = spectrum[hz::hz] / spectrum.sum()
        assert harmonics.sum() > 0.9999
        assert np.gcd.reduce(1 + np.flatnonzero(harmonics > 1e-6)) == 1


def test_more_of_the_hard_tones_lack_their_fundamental():
    def lacking(mixture):
        spectrum = np.abs(np.fft.rfft(draw_tones(torch.full((400, 480), 100.0), mixture)))
        return np.mean(spectrum[:, 2] < 1e-3 * spectrum.max(axis=1))

    assert lacking(HARD) > 1.5 * lacking(MILD) > 0


def test_more_of_the_low_lifelike_tones_are_bright_to_the_top():
    def bright(mixture):
        spectrum = np.abs(np.fft.rfft(draw_tones(torch.full((400, 480), 50.0), mixture)))
        return np.mean(spectrum[:, 101] > 0.01 * spectrum.max(axis=1))

    assert bright(LIFELIKE) > 2 * bright(HARD) > 0
