import numpy as np
import parselmouth
import pytest
import torch
from signals import FS, cents

from slash_espnet.training.additions.synthetic.everyday import Sounds
from slash_espnet.training.additions.synthetic.voices import Source, make_voices


@pytest.mark.parametrize("everyday", [False, True])
def test_synthetic_voices_have_the_pitch_that_they_claim(everyday):
    envelope = -torch.linspace(0, 4, 513).expand(24, 61, -1)
    voiced = torch.ones(24, 61).bool()
    source = Source(envelope, torch.full((24, 61), 7.5), voiced, torch.full((24,), 14400))
    voices, errors = make_voices(source, 240, Sounds(torch.zeros(1, 14400)), everyday), []
    for item in voices.aperiodicity_known[:, 0].nonzero().flatten():
        sound = parselmouth.Sound(voices.audio[item].double().numpy(), FS)
        pitch = sound.to_pitch_ac(0.01, 45, pitch_ceiling=1800)
        found = pitch.selected_array["frequency"]
        claimed = np.exp2(np.interp(pitch.xs(), np.arange(61) / 100, voices.log2_f0[item]))
        errors += list(cents(found[found > 0], claimed[found > 0]))
    assert len(errors) > 100
    assert np.median(errors) < 5
