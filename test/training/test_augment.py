import numpy as np
import parselmouth
import pytest
import torch
from signals import FS, batch_of, cents, noise, tone

from slash_espnet.training.additions.synthetic.voices import Source, make_voices
from slash_espnet.training.additions.voicing_cue import voicing_margin
from slash_espnet.training.augment import augment, mix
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
    noisy = augment(audio, torch.full((300,), 14400), ObjectiveSettings())
    signal = audio * (noisy * audio).sum(dim=1, keepdim=True) / audio[0].square().sum()
    snr, gain = decibels(signal) - decibels(noisy - signal), decibels(signal) - decibels(audio)
    assert (snr.min(), snr.max()) == pytest.approx((-6, 30), abs=1)
    assert (gain.min(), gain.max()) == pytest.approx((-6, 6), abs=0.5)


def test_the_voicing_cue_tells_a_tone_from_noise_silence_and_a_faint_echo():
    parts = [tone(120, 0.3), 0.1 * noise(7200), np.zeros(7200, "f4"), 0.003 * tone(120, 0.3)]
    margin = voicing_margin(batch_of(np.concatenate(parts)), 240)[0, :120].view(4, 30)[:, 4:-4]
    assert (margin > 0).float().mean(dim=1).tolist() == [1, 0, 0, 0]


def test_synthetic_voices_have_the_pitch_that_they_claim():
    envelope = -torch.linspace(0, 4, 513).expand(24, 61, -1)
    voiced = torch.ones(24, 61).bool()
    source = Source(envelope, torch.full((24, 61), 7.5), voiced, torch.full((24,), 14400))
    voices, errors = make_voices(source, 14400, 240, None), []
    for item in voices.aperiodicity_known[:, 0].nonzero().flatten():
        sound = parselmouth.Sound(voices.audio[item].double().numpy(), FS)
        pitch = sound.to_pitch_ac(0.01, 45, pitch_ceiling=1800)
        found = pitch.selected_array["frequency"]
        claimed = np.exp2(np.interp(pitch.xs(), np.arange(61) / 100, voices.log2_f0[item]))
        errors += list(cents(found[found > 0], claimed[found > 0]))
    assert len(errors) > 100
    assert np.median(errors) < 5
