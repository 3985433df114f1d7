import numpy as np
import pytest
from signals import FS, column, noise, tone, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.evaluation.conditions import CONDITIONS, Scene
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.model.rules.gate import adaptive_gate
from slash_espnet.model.rules.windows import Window
from slash_espnet.model.state import State

FAINT = 0.01 * tone(300)


def test_the_plain_gate_stops_a_faint_tone_near_a_loud_one_but_not_near_a_bang():
    tracker = Speech2Pitch.from_pretrained(gate_db=30)
    assert not tracker(np.append(FAINT, tone(200)), FS).voiced[20:100].any()
    assert tracker(np.concatenate([FAINT, np.zeros(1200), noise(2400)]), FS).voiced[20:100].all()
    assert tracker(np.concatenate([FAINT, np.zeros(5 * FS), tone(200)]), FS).voiced[20:100].all()


@pytest.mark.parametrize("threshold", [0.05, 0.5, 0.95])
def test_the_threshold_does_not_move_the_gate(threshold):
    tracker = Speech2Pitch.from_pretrained(gate_db=20, voicing_threshold=threshold)
    for db, voiced in [(18, True), (22, False)]:
        audio = np.append(10 ** (-db / 20) * tone(200), tone(200))
        assert (tracker(audio, FS).voiced[20:100] == voiced).all()


@pytest.mark.parametrize("voicing", ["head", "paper"])
@pytest.mark.parametrize(("db", "voiced"), [(18, True), (22, False)])
def test_a_stream_and_the_papers_rule_heed_gate_db(voicing, db, voiced):
    tracker = Speech2Pitch.from_pretrained(gate_db=20, voicing=voicing)
    audio = np.append(tone(200), 10 ** (-db / 20) * tone(200))
    for pitch in (tracker(audio, FS), tracker.stream(FS).push(audio)):
        assert (pitch.voiced[160:210] == voiced).all()


def test_hum_before_the_voice_is_still_stopped(tracker, causal):
    audio = np.append(0.003 * tone(60), tone(200))
    assert causal(audio, FS).voiced[20:100].all()
    assert not tracker(audio, FS).voiced[20:100].any()


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("harmonics", [[1], [1, 3, 5, 7], range(1, 11), [2, 4, 6]], ids=str)
def test_hum_45_db_under_a_voice_is_stopped_all_through_a_long_pause(tracker, mains, harmonics):
    voice = vowels()[0]
    audio = np.concatenate([voice, np.zeros(14 * FS), voice])
    hum = tone(mains, len(audio) / FS, only=harmonics)
    pitch = tracker(audio + hum / hum.std() * voice.std() * 10 ** (-45 / 20), FS)
    assert pitch.voiced[len(voice) // 120 :][:2800].mean() < 0.05


@pytest.mark.parametrize("live", [False, True], ids=["file", "stream"])
@pytest.mark.parametrize(
    ("level_db", "hz", "logit", "passes"),
    [
        ([-40] * 2, 200, 9.0, True),
        ([-50] * 2, 200, 9.0, False),
        ([-25] * 2, 200, 2.0, True),
        ([-35] * 2, 200, 2.0, False),
        ([-60, -35], 200, 2.0, True),
        ([-8] * 2, 60, 9.0, True),
        ([-15] * 2, 60, 9.0, False),
        ([-40, -15], 60, 9.0, True),
    ],
)
def test_how_far_under_the_voice_a_frame_may_lie(live, level_db, hz, logit, passes):
    """A second of voice at 0 dB comes first, and the last half second is judged."""
    parts = zip(
        (9.0, 0.0, 200.0), np.broadcast_arrays(logit, np.repeat(level_db, 50), hz), strict=True
    )
    logits, levels, pitch = (column([x] * 100 + list(y)) for x, y in parts)
    margins = adaptive_gate(logits, levels, pitch.log2(), Window(100, State() if live else None))
    assert ((margins.flatten()[150:] > 0) == passes).all()
