import numpy as np
import pytest
from signals import FS, noise, phrases, tone

from slash_espnet.training.adapting.separation import HOP, joined, part

pytestmark = pytest.mark.filterwarnings("ignore::slash_espnet.NoVoiceWarning")


@pytest.fixture
def track(tracker):
    return lambda audio: tracker(audio, FS, HOP).f0


@pytest.mark.parametrize("level", [1e-3, 1])
def test_the_pauses_hold_the_buzz_alone_and_the_voice_loses_most_of_it(track, level):
    voice, buzz, f0 = phrases(0, buzz=0.5)
    parted = part(level * (voice + buzz), track)
    assert (
        len(parted.background) > 0.7 * FS
        and not (f0[::HOP] * parted.paused[: len(f0[::HOP])]).any()
    )
    assert parted.background.std() == pytest.approx(level * buzz.std(), rel=0.1)
    assert np.mean((parted.voice / level - voice) ** 2) < 0.35 * np.mean(buzz**2)


def test_soft_notes_are_not_taken_for_pauses(track):
    notes = [(220, 1), (262, 0.1), (330, 1), (392, 1), (294, 0.1), (247, 1), (349, 1)]
    audio = np.concatenate([gain * tone(hz, 0.5) for hz, gain in notes])
    parted = part(audio + 1e-4 * noise(len(audio)), track)
    assert not parted.paused.any() and not len(parted.background) and parted.voiced.mean() > 0.5


@pytest.mark.parametrize("audio", [np.zeros(FS), noise(FS), noise(1), tone(100, 1)])
def test_where_nothing_changes_there_is_no_voice(track, audio):
    parted = part(audio.astype("f4"), track)
    assert parted.voiced.mean() < 0.03 and np.isfinite(parted.voice).all()
    assert len(parted.voice) == len(audio)


def test_stretches_of_noise_are_joined_at_an_even_power():
    whole = joined(noise(1440, seed) for seed in range(400))
    power = np.mean(whole[:-480].reshape(-1, 8, 120) ** 2, axis=(0, 2))
    np.testing.assert_allclose(power, 1, atol=0.04)
