import numpy as np
from signals import batch_of, cents, noise, tone

from slash_espnet.training.additions.voicing_labels import find_periodicity


def test_the_labels_tell_a_tone_from_noise_silence_and_a_faint_echo():
    parts = [tone(120, 0.3), 0.1 * noise(7200), np.zeros(7200, "f4"), 0.003 * tone(120, 0.3)]
    margin = find_periodicity(batch_of(np.concatenate(parts)), 240).margin
    margin = margin[0, :120].view(4, 30)[:, 4:-4]
    assert (margin > 0).float().mean(dim=1).tolist() == [1, 0, 0, 0]


def test_the_rough_pitch_is_the_period_and_none_of_its_multiples():
    for hz in np.geomspace(80, 1000, 12):
        found = find_periodicity(batch_of(tone(hz, 0.2)), 240).log2_f0[0, 4:-4].exp2()
        assert cents(found.numpy(), hz).max() < 20, hz
