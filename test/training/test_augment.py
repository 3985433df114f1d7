import pytest
import torch
from signals import batch_of, noise, tone

from slash_espnet.training.augment import augment, draw_noise, mix
from slash_espnet.training.curriculum import Noises, Range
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


def test_a_share_of_recorded_noise_is_replayed_at_other_speeds():
    recorded = batch_of(tone(1000, only=[1]))
    noises = Noises(recorded=1, replayed=0.5, replay_speed=Range(0.4, 0.8))
    drawn = draw_noise(recorded.expand(200, -1), noises, recorded, coloured=False)
    hz = torch.fft.rfft(drawn).abs().argmax(dim=1) * 24000 / drawn.shape[1]
    assert (hz == 1000).float().mean() == pytest.approx(0.5, abs=0.1)
    assert (hz[hz != 1000].min(), hz[hz != 1000].max()) == pytest.approx((400, 800), abs=25)
