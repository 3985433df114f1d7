import math

import pytest
import torch
from views import batch_with, view

from slash_espnet.training.terms import TERMS

MARGIN = torch.tensor([[0.3, 0.01, -0.3]])


def test_voicing_follows_the_cue_where_that_is_sure():
    views = {"clean": view([7] * 3, voicing=1.0), "noisy": view([7] * 3, voicing=-1.0)}
    loss = TERMS["real_voicing"](batch_with(**views, voicing_margin=MARGIN))
    assert loss == pytest.approx((math.log(1 + math.exp(-1)) + math.log(1 + math.exp(1))) / 2)


def test_the_clean_view_teaches_the_others_in_surely_voiced_frames():
    batch = batch_with(
        voicing_margin=MARGIN,
        best_log2_f0=torch.full((1, 3), 7.0),
        semitones=torch.tensor([6.0]),
        noisy=view([7 + 1 / 12, 0, 0]),
        shifted=view([7.5 + 2 / 12, 0, 0]),
    )
    expected = 1 / 0.35 + 2 / 0.35 / 2 + math.log(1 + 1 / 0.3)
    assert TERMS["distill"](batch) == pytest.approx(expected, rel=1e-4)
