import numpy as np
import pytest
from signals import FS, cents, noise, tone, vowel, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.evaluation.conditions import CONDITIONS, Scene
from slash_espnet.evaluation.labelled_sets import find_clips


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


def test_hum_before_the_voice_is_stopped_in_a_file(tracker, unruled):
    audio = np.append(0.003 * tone(60, only=range(1, 11)), tone(200))
    assert unruled(audio, FS).voiced[20:100].all()
    assert not tracker(audio, FS).voiced[20:100].any()


@pytest.mark.slow
@pytest.mark.parametrize("condition", ["one half 25 dB down", "a click 40 dB over"])
@pytest.mark.parametrize("name", ["MIR-1K", "fda"])
def test_the_rule_lets_real_voices_through_changes_of_level(
    tracker, unruled, recordings, name, condition
):
    kept = []
    for key, clip in list(find_clips(recordings / name).items())[::20]:
        audio, _, fs = clip.sounds()
        changed = CONDITIONS[condition](Scene(key, audio, fs))
        heard = tracker(audio, fs).voiced & unruled(changed, fs).voiced
        kept += list(tracker(changed, fs).voiced[heard])
    assert np.mean(kept) > 0.99


@pytest.mark.slow
@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("harmonics", [[1], [1, 3, 5, 7], range(1, 11), [2, 4, 6]], ids=str)
def test_hum_45_db_under_a_voice_is_stopped_all_through_a_long_pause(tracker, mains, harmonics):
    voice = vowels()[0]
    audio = np.concatenate([voice, np.zeros(14 * FS), voice])
    hum = tone(mains, len(audio) / FS, only=harmonics)
    pitch = tracker(audio + hum / hum.std() * voice.std() * 10 ** (-45 / 20), FS)
    assert pitch.voiced[len(voice) // 120 :][:2800].mean() < 0.05


@pytest.mark.parametrize("hz", [49, 55, 61.74, 98, 123.5])
def test_a_soft_note_beside_the_mains_is_voiced(tracker, hz):
    pitch = tracker(np.concatenate([tone(200), 0.03 * tone(hz, 3), tone(200)]), FS)
    assert pitch.voiced[140:700].all()
