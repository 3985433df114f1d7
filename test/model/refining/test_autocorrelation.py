import numpy as np
import pytest
import torch
from signals import FS, batch_of, cents, tone

from slash_espnet.model.refining.autocorrelation import AutocorrelationHead
from slash_espnet.model.refining.coherence import REACH
from slash_espnet.model.state import State


def measured(audio, guess_hz):
    """Hz for frames of 10 ms, without the two of delay."""
    guess = torch.full((1, len(audio) // 240), np.log2(guess_hz), dtype=torch.float32)
    padded = batch_of(np.pad(audio, REACH).astype("f4"))
    held = AutocorrelationHead(240, 1, 2)(padded, guess, guess[..., None], State())
    return held.log2_f0[0, 2:].exp2().numpy()


@pytest.mark.parametrize("only", [None, [1], range(2, 9)], ids=str)
def test_a_steady_tone_is_found_from_a_guess_two_semitones_off_despite_an_offset(only):
    for f0 in np.geomspace(50, 1500, 15):
        found = measured(0.5 + tone(f0, 0.2, only=only), 1.12 * f0)
        assert cents(found[3:-3], f0).max() < 5, f0


def test_a_frame_is_centred_on_its_time():
    truth = 200 * 2 ** (np.arange(FS // 4) / FS)  # 1.2 cents a millisecond
    errors = 1200 * np.log2(measured(tone(truth, only=[1, 2]), 218)[3:-3] / truth[::240][3:-5])
    assert abs(errors.mean()) < 0.5


def test_the_loud_part_of_the_window_decides():
    soft = np.arange(FS // 5) >= FS // 10
    found = measured(tone(np.where(soft, 180, 200)) * np.where(soft, 0.05, 1), 190)
    assert cents(found[11], 200) < 30 and cents(found[13], 180) < 5


def test_the_judge_learns_without_moving_the_refiner():
    module, guess = AutocorrelationHead(240, 1, 2), torch.full((1, 20), 7.6, requires_grad=True)
    audio = batch_of(np.pad(tone(200, 0.2), REACH).astype("f4"))
    module(audio, guess, guess[..., None], State()).trust_logits.sum().backward()
    assert guess.grad is None and module.judge[0].weight.grad.any()
