import numpy as np
import pytest
import torch
from signals import FS, noise, tone

from slash_espnet import Speech2Pitch
from slash_espnet.model.rules.gate import click_gate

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


def test_a_click_is_one_voiced_frame_or_two_beside_silence():
    frames = "vv--v--vv--vv-_vvv_--vvv"
    logits = torch.tensor([3.0 if x == "v" else -1 for x in frames]).view(1, 1, -1, 1)
    level_db = torch.tensor([-200.0 if x == "_" else -30 for x in frames]).view_as(logits)
    stopped = click_gate(logits, level_db) < 0
    assert stopped.flatten().nonzero().flatten().tolist() == [0, 1, 4, 12]


@pytest.mark.parametrize("hiss", [0, 1e-3])
@pytest.mark.parametrize("fs", [8000, 16000, 24000, 44100])
def test_an_offset_is_unvoiced_wherever_it_ends(refined, fs, hiss):
    for samples in range(fs // 2, fs // 2 + fs // 50, fs // 400):
        assert not refined(0.3 + hiss * noise(samples), fs).voiced.any()


@pytest.mark.parametrize("hiss", [0, 1e-3])
@pytest.mark.parametrize("model", ["default", "live"])
def test_so_it_is_at_the_end_of_a_stream(model, hiss):
    tracker = Speech2Pitch.from_pretrained(model)
    for samples in range(FS // 2, FS // 2 + FS // 50, FS // 400):
        stream = tracker.stream(FS)
        stream.push(0.3 + hiss * noise(samples))
        assert not stream.flush().voiced.any()
