import numpy as np
import pytest
import torch
from signals import FS, cents, tone

from slash_espnet import Speech2Pitch
from slash_espnet.tracking.graph.postprocess.leaps import brief_leaps


@pytest.mark.parametrize(
    ("seconds", "ratio", "kept"), [(0.04, 2.6, False), (0.04, 1.4, True), (0.12, 2.6, True)]
)
def test_only_a_brief_and_wide_leap_is_unvoiced(tracker, causal, seconds, ratio, kept):
    times = np.arange(FS) / FS
    audio = tone(np.where(abs(times - 0.5) < seconds / 2, 200 * ratio, 200))
    assert cents(causal(audio, FS).f0[100], 200 * ratio) < 50
    assert tracker(audio, FS).voiced[100] == kept


def test_a_low_threshold_does_not_bring_a_leap_back():
    audio = tone(np.where(abs(np.arange(FS) / FS - 0.5) < 0.02, 520, 200))
    assert not Speech2Pitch.from_pretrained(voicing_threshold=0.05)(audio, FS).voiced[100]


def test_a_brief_note_is_no_leap_unless_far_more_of_another_pitch_is_near():
    log2_f0, frames = torch.tensor([[9.0] * 4 + [7.0] * 12]), torch.arange(16)[None]
    assert brief_leaps(log2_f0, frames < 16)[0].tolist() == [True] * 4 + [False] * 12
    assert not brief_leaps(log2_f0, frames < 10).any()
