import numpy as np
import pytest
import torch
from models import STORED
from signals import FS, cents, column, tone

from slash_espnet import Speech2Pitch
from slash_espnet.model.rules.legacy import brief_leaps, live_gate, sparing_gate
from slash_espnet.model.rules.windows import Window
from slash_espnet.model.state import State

WITH_THE_RULE = STORED / "format1_sparing.zip"


def leap(seconds=0.04, ratio=2.6):
    return tone(np.where(abs(np.arange(FS) / FS - 0.5) < seconds / 2, 200 * ratio, 200))


@pytest.mark.parametrize(
    ("seconds", "ratio", "kept"), [(0.04, 2.6, False), (0.04, 1.4, True), (0.12, 2.6, True)]
)
def test_only_a_brief_and_wide_leap_is_unvoiced(seconds, ratio, kept):
    ruled, plain = (Speech2Pitch.from_pretrained(WITH_THE_RULE, smooth=x) for x in (True, False))
    assert cents(plain(leap(seconds, ratio), FS).f0[100], 200 * ratio) < 50
    assert ruled(leap(seconds, ratio), FS).voiced[100] == kept


def test_a_low_threshold_does_not_bring_a_leap_back():
    tracker = Speech2Pitch.from_pretrained(WITH_THE_RULE, voicing_threshold=0.05)
    assert not tracker(leap(), FS).voiced[100]


def test_a_brief_note_is_no_leap_unless_far_more_of_another_pitch_is_near():
    log2_f0, frames = column([9.0] * 4 + [7.0] * 12), column(range(16))
    assert brief_leaps(log2_f0, frames < 16).flatten().tolist() == [True] * 4 + [False] * 12
    assert not brief_leaps(log2_f0, frames < 10).any()


def margins(level_db, hz, logits=9.0):
    """What the sparing gate makes of a second of voice at 0 dB, and of these frames after it."""
    parts = zip((9.0, 0.0, 200.0), np.broadcast_arrays(logits, level_db, hz), strict=True)
    logits, level_db, hz = (column([x] * 100 + list(y)) for x, y in parts)
    return sparing_gate(logits, level_db, hz.log2(), Window(100)).flatten()[110:]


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


@pytest.mark.parametrize(
    ("logit", "db", "hz", "stopped"),
    [(2.0, -35.0, 128, 200), (6.0, -35.0, 128, 0), (2.0, -25.0, 128, 0), (6.0, -41.0, 60, 300)],
)
def test_the_live_gate_stops_faint_hum_and_unsure_frames_far_under_a_voice(logit, db, hz, stopped):
    logits, level_db = (column([x] + [y] * 300) for x, y in ((9.0, logit), (0.0, db)))
    marks = live_gate(logits, level_db, torch.full_like(logits, np.log2(hz)), Window(100, State()))
    np.testing.assert_array_equal(marks.flatten()[1:], np.arange(300) < stopped)
