import numpy as np
import pytest
from signals import FS, cents, noise, tone, vowel, vowels

from slash_espnet import Speech2Pitch


@pytest.fixture(scope="module", params=["live", "default"])
def streamed(request):
    tracker = Speech2Pitch.from_pretrained(request.param)
    return lambda audio: tracker.stream(FS).push(audio)


def at(level_db, audio):
    return 10 ** (level_db / 20) * (audio / audio.std() + 0.01 * noise(len(audio)))


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize(
    ("harmonics", "level_db"), [([1], -20), ([1, 3, 5], -35), (None, -30), ([2, 4, 6], -30)]
)
def test_hum_before_the_first_word_is_unvoiced_and_the_word_is_not(
    streamed, mains, harmonics, level_db
):
    voice = np.pad(at(level_db + 12, vowels()[0]), (FS, 0))
    pitch = streamed(voice + at(level_db, tone(mains, len(voice) / FS, only=harmonics)))
    assert pitch.voiced[:200].mean() < 0.05
    assert pitch.voiced[streamed(voice).voiced].mean() > 0.95


@pytest.mark.parametrize(("hz", "level_db"), [(55, -20), (100, -20), (120, -20), (220, -50)])
def test_a_stream_that_opens_on_a_steady_tone_is_voiced_at_once(streamed, hz, level_db):
    assert cents(streamed(at(level_db, tone(hz))).f0[6:] + 1e-9, hz).max() < 20


@pytest.mark.parametrize(
    ("hz", "extent", "level_db"),
    [(58.27, -60, -20), (61.74, 60, -20), (98, 60, -35), (123.5, -60, -35)],
)
def test_and_so_is_a_sung_note_whose_vibrato_crosses_the_mains(streamed, hz, extent, level_db):
    truth = hz * 2 ** (extent / 1200 * np.sin(2 * np.pi * 5.5 * np.arange(FS) / FS))
    assert streamed(at(level_db, vowel(truth))).voiced[6:].all()
