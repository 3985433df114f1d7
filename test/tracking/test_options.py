"""Limits beyond the model's range."""

import re
import warnings

import numpy as np
import pytest
import soundfile
from signals import FS, assert_same_pitch, batch_of, cents, noise, tone

from slash_espnet import Pitch, RangeWarning, SlashModule, Speech2Pitch
from slash_espnet.model.frames import Frames, true_bands
from slash_espnet.results import concatenate

pytestmark = pytest.mark.filterwarnings("error::slash_espnet.RangeWarning")


@pytest.mark.parametrize(
    ("limits", "notes"),
    [((24, 400), (26, 300)), ((500, 6500), (700, 6000)), ((65, 2700), (70, 2637))],
)
def test_a_span_that_fits_is_followed_wherever_it_lies(limits, notes):
    options = {"f0min": limits[0], "f0max": limits[1]}
    audio = np.concatenate([tone(x, 1.0, 44100, tilt=1.5) for x in notes]) + 1e-3 * noise(88200)
    tracker = Speech2Pitch.from_pretrained(**options)
    stream = tracker.stream(44100)
    live = concatenate([*map(stream.push, np.array_split(audio, 7)), stream.flush()])
    for pitch in (whole := tracker(audio, 44100), live):
        assert len(pitch.f0) == 401
        assert cents(pitch.f0[50:190] + 1e-9, notes[0]).max() < 30
        assert cents(pitch.f0[212:380] + 1e-9, notes[1]).max() < 30
    batch = SlashModule.from_pretrained(fs=44100, **options)(batch_of(audio))
    assert_same_pitch(Pitch(*(x[0].numpy() for x in batch[:-1])), whole, strays=0.01)


@pytest.mark.parametrize(
    ("speed", "heard_at"),
    [(2, [0, 1, 2, 4, 6, 9, 12, 12]), (0.5, [0, 0.25, 0.5, 1, 1.5, 2.25, 3.5, 6])],
)
def test_each_band_is_read_where_the_model_heard_it(speed, heard_at):
    heard = Frames.of(np.array([8, 1, 2, 3, 0, 0.5, 1, 2, 3, 4.5, 7, 12]))
    row = heard.at_true_speed(speed, true_bands(speed)).table()
    assert row == pytest.approx([8 - np.log2(speed), 1, 2, 3, *heard_at])


@pytest.mark.parametrize(
    ("options", "notes"),
    [
        ({"f0max": 5000}, (110, 2637, 5000)),
        ({"f0min": 0, "f0max": 2637}, (65, 2637)),
        ({"f0min": 24}, (26, 1047)),
    ],
)
def test_a_limit_that_is_not_given_follows_the_other(options, notes):
    tracker = Speech2Pitch.from_pretrained(**options)
    for hz in notes:
        f0 = tracker(tone(hz, 0.7, 44100, tilt=1.5) + 1e-3 * noise(30870), 44100).f0
        assert cents(f0[50:120] + 1e-9, hz).max() < 30


def advised(options, audio, fs):
    """Give the tracker that a warning about these options advises."""
    with pytest.warns(RangeWarning, match="would hold it") as caught:
        Speech2Pitch.from_pretrained(**options)(audio, fs)
    advice = re.findall(r"(f0m..)=(\d+)", str(caught.pop(RangeWarning).message))
    return Speech2Pitch.from_pretrained(**{name: int(hz) for name, hz in advice})


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ({"f0min": 500, "f0max": 6000}, 80, 160),
        ({"f0min": 2000, "f0max": 10000}, 80, 160),
        ({"f0max": 5000}, 70, 130),
        ({"f0min": 10}, 400, 900),
        ({"f0min": 24, "f0max": 400}, 700, 1500),
        ({"f0min": 200, "f0max": 2400}, 2000, 3000),
    ],
)
def test_the_range_that_a_warning_advises_holds_the_voice(options, low, high):
    audio = tone(truth := np.geomspace(low, high, FS), tilt=1.5) + 1e-3 * noise(FS)
    f0 = advised(options, audio, FS)(audio, FS).f0
    assert cents(f0[10:190] + 1e-9, truth[::120][10:190]).max() < 50


@pytest.mark.slow
def test_and_it_holds_a_real_man(tracker, recordings):
    audio, fs = soundfile.read(next((recordings / "fda").rglob("rl002.flac")))
    voiced = advised({"f0min": 500, "f0max": 6000}, audio, fs)(audio, fs).voiced
    assert voiced[tracker(audio, fs).voiced].mean() > 0.99


@pytest.mark.parametrize(
    ("options", "used"),
    [({"f0min": 100, "f0max": 8000}, "100 to 2250"), ({"f0min": 45, "f0max": 3000}, "45 to 2250")],
)
def test_a_span_that_is_too_wide_says_what_is_used(tracker, options, used):
    with pytest.warns(RangeWarning, match=f"it tracks {used} Hz"):
        wide = Speech2Pitch.from_pretrained(**options)
    assert_same_pitch(wide(tone(200), FS), tracker(tone(200), FS))


def test_zero_and_infinity_stand_for_no_limit(tracker):
    free = Speech2Pitch.from_pretrained(f0min=0, f0max=np.inf)
    np.testing.assert_array_equal(free(tone(200), FS).f0, tracker(tone(200), FS).f0)


@pytest.mark.parametrize("limits", [{"f0max": 250}, {"f0min": 250}, {"f0min": 20, "f0max": 400}])
def test_a_calls_limits_act_as_a_trackers_own_and_do_not_outlast_it(tracker, wav, limits):
    warnings.simplefilter("ignore", RangeWarning)
    audio = np.concatenate([tone(200), tone(330), tone(30)])
    before, own = tracker(audio, FS), Speech2Pitch.from_pretrained(**limits)
    for call in (
        lambda x, **more: x(audio, FS, **more),
        lambda x, **more: x.analyze(audio, FS, **more),
        lambda x, **more: x.from_file(wav, **more),
        lambda x, **more: x.batch(audio[None], [len(audio)], FS, **more)[0],
        lambda x, **more: x.stream(FS, **more).push(audio),
    ):
        np.testing.assert_array_equal(call(tracker, **limits).f0, call(own).f0)
    assert (own(audio, FS).voiced != before.voiced).any()
    np.testing.assert_array_equal(tracker(audio, FS).f0, before.f0)


@pytest.mark.parametrize("limits", [{"f0min": [80]}, {"f0min": 300, "f0max": 200}])
def test_a_calls_limits_are_checked(tracker, limits):
    with pytest.raises(ValueError, match="f0min"):
        tracker(tone(200), FS, **limits)
