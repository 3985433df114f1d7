import numpy as np
import pytest
import torch
from models import STORED
from signals import FS, cents, noise, tone, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.evaluation.conditions import CONDITIONS, Scene
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.tracking.graph.postprocess.gate import sparing_gate

FAINT = 0.01 * tone(300)


@pytest.mark.parametrize(
    "options", [{"gate_db": 30}, {"model_tag": STORED / "format1_strided.zip"}]
)
def test_the_plain_gate_stops_a_faint_tone_near_a_loud_one_but_not_near_a_bang(options):
    tracker = Speech2Pitch.from_pretrained(**options)
    assert not tracker(np.append(FAINT, tone(200)), FS).voiced[20:100].any()
    assert tracker(np.append(FAINT, noise(2400)), FS).voiced[20:100].all()
    assert tracker(np.concatenate([FAINT, np.zeros(5 * FS), tone(200)]), FS).voiced[20:100].all()


@pytest.mark.parametrize("threshold", [0.05, 0.5, 0.95])
def test_the_threshold_does_not_move_the_gate(threshold):
    tracker = Speech2Pitch.from_pretrained(gate_db=20, voicing_threshold=threshold)
    for db, voiced in [(18, True), (22, False)]:
        audio = np.append(10 ** (-db / 20) * tone(200), tone(200))
        assert (tracker(audio, FS).voiced[20:100] == voiced).all()


@pytest.mark.parametrize("f0", [100, 300, 700])
def test_a_clean_tone_far_under_its_neighbours_keeps_its_score(tracker, f0):
    pitch = tracker(np.concatenate([tone(200), 10 ** (-35 / 20) * tone(f0), tone(200)]), FS)
    assert pitch.periodicity[140:220].min() > 0.9
    assert cents(pitch.f0[140:220], f0).max() < 10


def test_hum_before_the_voice_is_still_stopped(tracker, causal):
    audio = np.append(0.003 * tone(60), tone(200))
    assert causal(audio, FS).voiced[20:100].all()
    assert not tracker(audio, FS).voiced[20:100].any()


@pytest.mark.parametrize("condition", ["one half 25 dB down", "a click 40 dB over"])
@pytest.mark.parametrize("name", ["MIR-1K", "fda"])
def test_the_gate_lets_real_voices_through_changes_of_level(
    tracker, causal, recordings, name, condition
):
    kept = []
    for key, clip in list(find_clips(recordings / name).items())[::20]:
        audio, _, fs = clip.sounds()
        changed = CONDITIONS[condition](Scene(key, audio, fs))
        heard = tracker(audio, fs).voiced & causal(changed, fs).voiced
        kept += list(tracker(changed, fs).voiced[heard])
    assert np.mean(kept) > 0.95


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("harmonics", [[1], [1, 3, 5, 7], range(1, 11), [2, 4, 6]], ids=str)
def test_hum_45_db_under_a_voice_is_stopped_all_through_a_long_pause(tracker, mains, harmonics):
    voice = vowels()[0]
    audio = np.concatenate([voice, np.zeros(14 * FS), voice])
    hum = tone(mains, len(audio) / FS, only=harmonics)
    pitch = tracker(audio + hum / hum.std() * voice.std() * 10 ** (-45 / 20), FS)
    assert pitch.voiced[len(voice) // 120 :][:2800].mean() < 0.05


def margins(level_db, hz, logits=9.0):
    """What the sparing gate makes of a second of voice at 0 dB, and of these frames after it."""
    parts = zip((9.0, 0.0, 200.0), np.broadcast_arrays(logits, level_db, hz), strict=True)
    logits, level_db, hz = (torch.tensor([[x] * 100 + list(y)]).float() for x, y in parts)
    return sparing_gate(logits, level_db, hz.log2(), 100)[0, 110:]


def test_low_hum_is_stopped_15_db_under_the_voice_but_a_low_voice_over_the_background_is_not():
    assert (margins(np.full(100, -15), 60) < 0).all()
    assert (margins(np.repeat([-15, -40], 50), 60)[:35] > 0).all()
    assert (margins(np.full(100, -8), 60) > 0).all()


def test_only_a_faint_note_of_unmoving_level_is_a_drone():
    assert (margins(np.full(1000, -35), 120)[30:] < 0).all()
    assert (margins(np.full(1000, -25), 120) > 0).all()
    assert (margins(-35 + 3 * np.sin(np.arange(1000) / 10), 120) > 0).all()


def test_an_unsure_faint_frame_passes_only_if_it_stands_over_the_background():
    assert (margins(np.repeat([-35, -60], 50), 200, logits=2.0)[:35] > 0).all()
    assert (margins(np.repeat([-35, -50], 50), 200, logits=2.0)[:35] < 0).all()
