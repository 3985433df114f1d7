import pytest
import torch
from signals import batch_of, noise, tone

from slash_espnet.training.augment import augment, mix
from slash_espnet.training.curriculum import Noises
from slash_espnet.training.objective_settings import ObjectiveSettings


def decibels(audio):
    return 10 * audio.square().mean(dim=-1).log10()


def test_the_snr_is_measured_within_the_length():
    audio = torch.nn.functional.pad(batch_of(tone(200)), (0, 9000))
    noisy = mix(audio, torch.randn_like(audio), torch.tensor([[-6.0]]), torch.tensor([14400]))
    assert decibels(audio) - decibels(noisy - audio) == pytest.approx(-6, abs=1e-3)
    assert not noisy[:, 14400:].any()


def test_noise_and_volume_span_the_papers_ranges():
    audio = batch_of(tone(200)).expand(300, -1)
    noisy = augment(audio, torch.full((300,), 14400), ObjectiveSettings(), Noises())
    signal = audio * (noisy * audio).sum(dim=1, keepdim=True) / audio[0].square().sum()
    snr, gain = decibels(signal) - decibels(noisy - signal), decibels(signal) - decibels(audio)
    assert (snr.min(), snr.max()) == pytest.approx((-6, 30), abs=1)
    assert (gain.min(), gain.max()) == pytest.approx((-6, 6), abs=0.5)


def test_the_share_of_hum():
    audio = batch_of(1e-3 * noise(12000)).expand(60, -1)
    for share, expected in [(0.0, 0), (0.5, 0.5)]:
        settings = ObjectiveSettings(min_snr_db=-40, max_snr_db=-40, hum_share=share)
        power = (
            torch.fft.rfft(augment(audio, torch.full((60,), 12000), settings, Noises()))
            .abs()
            .square()
        )
        humming = power.amax(dim=1) > 0.02 * power.sum(dim=1)
        assert humming.float().mean() == pytest.approx(expected, abs=0.15)
