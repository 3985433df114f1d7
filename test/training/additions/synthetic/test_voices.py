from dataclasses import replace

import numpy as np
import parselmouth
import pytest
import torch
from signals import FS, cents

from slash_espnet.training.additions.synthetic import voices as voices_module
from slash_espnet.training.additions.synthetic.everyday import Sounds
from slash_espnet.training.additions.synthetic.mixture import EVERYDAY, LIFELIKE, MILD
from slash_espnet.training.additions.synthetic.voices import Source, make_voices


@pytest.mark.parametrize(
    "mixture", [MILD, EVERYDAY, LIFELIKE], ids=["mild", "everyday", "lifelike"]
)
def test_synthetic_voices_have_the_pitch_that_they_claim(mixture):
    envelope = -torch.linspace(0, 4, 513).expand(24, 61, -1)
    voiced = torch.ones(24, 61).bool()
    source = Source(envelope, torch.full((24, 61), 7.5), voiced, torch.full((24,), 14400))
    voices, errors = make_voices(source, 240, Sounds(torch.zeros(1, 14400)), mixture), []
    for item in voices.aperiodicity_known[:, 0].nonzero().flatten():
        sound = parselmouth.Sound(voices.audio[item].double().numpy(), FS)
        pitch = sound.to_pitch_ac(0.01, 45, pitch_ceiling=1800)
        found = pitch.selected_array["frequency"]
        claimed = np.exp2(np.interp(pitch.xs(), np.arange(61) / 100, voices.log2_f0[item]))
        errors += list(cents(found[found > 0], claimed[found > 0]))
    assert len(errors) > 100
    assert np.median(errors) < 5


@pytest.mark.parametrize("additive", [0.0, 1.0])
def test_only_a_lifelike_rough_note_has_a_partial_at_a_third_of_f0(monkeypatch, additive):
    monkeypatch.setattr(voices_module, "draw_contours", lambda x, *_: x)
    flat, voiced = torch.zeros(60, 101, 513), torch.ones(60, 101).bool()
    source = Source(flat, torch.full((60, 101), np.log2(900)), voiced, torch.full((60,), FS))

    def with_that_partial(lifelike):
        shares = {"tones": 1, "rough_tones": 1, "pure": 1, "absent": 0, "additive": additive}
        mixture = replace(LIFELIKE, lifelike=lifelike, **shares)
        made = make_voices(source, 240, Sounds(torch.zeros(1, FS)), mixture)
        power = np.abs(np.fft.rfft(made.audio)) ** 2
        third, beside, note = (power[:, x - 15 : x + 15].sum(axis=1) for x in (300, 370, 900))
        return np.sum((third > 1e-3 * note) & (third > 10 * beside))

    assert with_that_partial(False) == 0 and with_that_partial(True) > 5
