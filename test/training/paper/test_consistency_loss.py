import pytest
import torch
from views import MASK, batch_with, view

from slash_espnet.training.paper.consistency_loss import pitch_huber
from slash_espnet.training.terms import TERMS


def test_consistency_is_the_huber_norm_of_what_the_shift_leaves():
    clean, moved = torch.tensor([[7.0, 7.0, 7.0]]), torch.tensor([[7.7, 10.5, 99.0]])
    expected = (0.5 * 0.2**2 + (3 - 0.5)) / 2
    assert pitch_huber(clean, moved, 6.0, MASK) == pytest.approx(expected)


def test_the_shifted_view_has_to_lie_its_shift_over_the_clean_one():
    def loss(shifted):
        parts = {"clean": view([7, 7, 7]), "shifted": view(shifted)}
        return TERMS["cons"](batch_with(**parts, semitones=torch.tensor([6.0])))

    assert loss([7.5, 7.5, 0]) == 0
    assert loss([6.5, 6.5, 0]) == pytest.approx(0.5)
