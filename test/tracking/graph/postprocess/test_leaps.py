import numpy as np
import pytest
import torch
from models import STORED
from signals import FS, cents, tone

from slash_espnet import Speech2Pitch
from slash_espnet.tracking.graph.postprocess.leaps import brief_leaps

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


@pytest.mark.parametrize(("model", "seconds"), [("default", 0.055), ("large", 0.55)])
def test_a_bundled_model_follows_a_leap(model, seconds):
    assert cents(Speech2Pitch.from_pretrained(model)(leap(seconds), FS).f0[100], 520) < 50


@pytest.mark.xfail(strict=True, reason="see the results")
def test_large_follows_a_short_one():
    assert cents(Speech2Pitch.from_pretrained("large")(leap(0.15), FS).f0[100], 520) < 50


def test_a_brief_note_is_no_leap_unless_far_more_of_another_pitch_is_near():
    log2_f0, frames = torch.tensor([[9.0] * 4 + [7.0] * 12]), torch.arange(16)[None]
    assert brief_leaps(log2_f0, frames < 16)[0].tolist() == [True] * 4 + [False] * 12
    assert not brief_leaps(log2_f0, frames < 10).any()
