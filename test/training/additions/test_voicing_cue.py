import numpy as np
from signals import batch_of, noise, tone

from slash_espnet.training.additions.voicing_cue import LENIENT, STRICT, voicing_margin


def test_the_voicing_cue_tells_a_tone_from_noise_silence_and_a_faint_echo():
    parts = [tone(120, 0.3), 0.1 * noise(7200), np.zeros(7200, "f4"), 0.003 * tone(120, 0.3)]
    margin = voicing_margin(batch_of(np.concatenate(parts)), 240)[0, :120].view(4, 30)[:, 4:-4]
    assert (margin > 0).float().mean(dim=1).tolist() == [1, 0, 0, 0]


def test_the_strict_cue_ends_a_fading_voice_sooner():
    fading = tone(120, 1.0) * np.geomspace(1, 0.02, 24000, dtype="f4")
    audio = batch_of(fading + 0.05 * noise(24000))
    lenient, strict = (voicing_margin(audio, 240, x)[0] > 0 for x in (LENIENT, STRICT))
    assert strict[5:20].all() and (strict <= lenient).all() and strict.sum() < lenient.sum()
