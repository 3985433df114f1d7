import pytest
from views import batch_with, view

from slash_espnet.training.terms import TERMS


def test_noise_must_not_move_the_pitch():
    batch = batch_with(clean=view([7, 7, 7]), noisy=view([7, 7.4, 0]))
    assert TERMS["aug"](batch) == pytest.approx(0.5 * 0.4**2 / 2)
