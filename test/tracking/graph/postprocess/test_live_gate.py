import math

import numpy as np
import pytest
import torch
from signals import FS, tone

from slash_espnet import Speech2Pitch
from slash_espnet.network.state import State
from slash_espnet.tracking.graph.postprocess.live_gate import live_gate


@pytest.mark.parametrize(
    ("hz", "gain", "options", "voiced"),
    [
        (60, 0.01, {}, False),
        (50, 0.01, {"voicing_threshold": 0.05}, False),
        (60, 1, {}, True),
        (55, 0.01, {}, True),
        (60, 0.01, {"gate_db": math.inf}, True),
    ],
)
def test_a_stream_stops_only_a_faint_tone_at_the_pitch_of_the_mains(hz, gain, options, voiced):
    tracker, audio = Speech2Pitch.from_pretrained(**options), gain * tone(hz, 1.0)
    assert (tracker.stream(FS).push(audio).voiced[20:] == voiced).all()
    assert tracker(audio, FS).voiced[20:-20].all()


@pytest.mark.parametrize(
    ("logit", "db", "stopped"), [(2.0, -35.0, 200), (6.0, -35.0, 0), (2.0, -25.0, 0)]
)
def test_an_unsure_frame_far_under_a_voice_is_stopped_for_two_seconds(logit, db, stopped):
    logits, level_db = (torch.tensor([[x] + [y] * 300]) for x, y in ((9.0, logit), (0.0, db)))
    marks = live_gate(logits, level_db, torch.full_like(logits, 7.0), 100, State())
    np.testing.assert_array_equal(marks[0, 1:], np.arange(300) < stopped)
