import numpy as np
from signals import batch_of, noise, tone

from slash_espnet.training.additions.voicing_labels import voicing_margin


def test_the_labels_tell_a_tone_from_noise_silence_and_a_faint_echo():
    parts = [tone(120, 0.3), 0.1 * noise(7200), np.zeros(7200, "f4"), 0.003 * tone(120, 0.3)]
    margin = voicing_margin(batch_of(np.concatenate(parts)), 240)[0, :120].view(4, 30)[:, 4:-4]
    assert (margin > 0).float().mean(dim=1).tolist() == [1, 0, 0, 0]
