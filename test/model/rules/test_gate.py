import numpy as np
import pytest
import torch
from signals import FS, noise, tone

from slash_espnet import Speech2Pitch
from slash_espnet.model.rules.gate import lone_gate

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


def test_only_a_frame_that_alone_is_voiced_is_a_click():
    logits = torch.tensor([3.0, -1, 2, 2, -1, 5, -1, -1, 1])[None, None, :, None]
    assert (lone_gate(logits) < 0).flatten().nonzero().flatten().tolist() == [0, 5, 8]


@pytest.mark.parametrize("fs", [16000, 24000, 48000])
def test_the_start_of_an_offset_is_unvoiced(refined, fs):
    assert not refined(np.full(30000, 0.3), fs).voiced[:100].any()
