import math
from functools import partial

import pytest
import torch
from signals import batch_of, tone

from slash_espnet import SlashModule
from slash_espnet.benchmarks.pitch_loss import Arm, Clips, pitch_loss, scores, teach
from slash_espnet.benchmarks.tiny_vocoders import FS, HOP, Oscillator, log_mel

AUDIO = batch_of(tone(200, 0.5, FS))
CLIPS = Clips(AUDIO, log_mel(AUDIO), torch.full((1, 51), 220.0))


def test_the_loss_is_the_error_of_log_f0():
    loss = partial(pitch_loss, SlashModule(fs=FS, hop_length=HOP))
    assert loss(AUDIO, CLIPS) == pytest.approx(math.log(1.1) - 0.003, abs=0.003)
    assert loss(0 * AUDIO, CLIPS) == 0


@pytest.mark.parametrize(
    ("copy", "expected"),
    [
        (AUDIO, [1, 0, 0, 0]),
        (0 * AUDIO, [0, 1, 0, 1]),
        (batch_of(tone(400, 0.5, FS)), [0, 0, 1, 0]),
    ],
    ids=["same", "silent", "an octave up"],
)
def test_a_copy_is_scored_by_praat(copy, expected):
    assert scores(lambda _: copy, AUDIO)[:4] == expected


@pytest.mark.parametrize(
    ("arm", "reached"),
    [
        (Arm(), {"spectrum"}),
        (Arm(1), {"pitch", "spectrum"}),
        (Arm(1, ("pitch",), ("pitch",)), {"pitch"}),
    ],
)
def test_each_loss_reaches_only_the_arms_layers(arm, reached):
    teach(vocoder := Oscillator(), iter([CLIPS]), arm, lambda audio, _: audio.square().sum())
    weights = vocoder.named_parameters()
    assert {name.split(".")[0] for name, x in weights if x.grad is not None} == reached
