"""Limits beyond the model's range."""

import numpy as np
import pytest
from signals import FS, assert_same_pitch, batch_of, cents, noise, tone

from slash_espnet import Pitch, RangeWarning, SlashModule, Speech2Pitch
from slash_espnet.results import concatenate
from slash_espnet.tracking.frames import at_true_speed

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
    matrix, offset = at_true_speed(speed)
    row = np.array([8, 1, 2, 3, 0, 0.5, 1, 2, 3, 4.5, 7, 12]) @ matrix + offset
    assert row == pytest.approx([8 - np.log2(speed), 1, 2, 3, *heard_at])


@pytest.mark.parametrize(
    ("options", "used"),
    [({"f0min": 100, "f0max": 8000}, "100 to 2250"), ({"f0max": 3000}, "45 to 2250")],
)
def test_a_span_that_is_too_wide_says_what_is_used(tracker, options, used):
    with pytest.warns(RangeWarning, match=f"it tracks {used} Hz"):
        wide = Speech2Pitch.from_pretrained(**options)
    assert_same_pitch(wide(tone(200), FS), tracker(tone(200), FS))


def test_zero_and_infinity_stand_for_no_limit(tracker):
    free = Speech2Pitch.from_pretrained(f0min=0, f0max=np.inf)
    np.testing.assert_array_equal(free(tone(200), FS).f0, tracker(tone(200), FS).f0)
