import math

import pytest
import torch
from views import batch_with, view

from slash_espnet.training.terms import TERMS


def test_a_scene_is_taught_the_clean_pitch_and_the_labels_voicing_where_that_is_sure():
    batch = batch_with(
        voicing_margin=torch.tensor([[0.3, -0.3, 0.3]]),
        best_log2_f0=torch.full((1, 3), 7.0),
        in_scenes=view([7 + 1 / 12, 0, 0], voicing=1.0),
    )
    voicing = (math.log(1 + math.exp(-1)) + math.log(1 + math.exp(1))) / 2
    expected = 1 / 0.35 + math.log(1 + 1 / 0.3) + 2 * voicing
    assert TERMS["scene"](batch) == pytest.approx(expected, rel=1e-4)


def test_a_frame_whose_label_is_unsure_teaches_nothing():
    parts = {"best_log2_f0": torch.full((1, 3), 7.0), "in_scenes": view([9] * 3, voicing=5.0)}
    assert TERMS["scene"](batch_with(voicing_margin=torch.tensor([[0.02, -0.02, 0]]), **parts)) == 0


def test_voicing_follows_the_label_where_that_is_sure():
    batch = batch_with(
        clean=view([7] * 3, voicing=1.0), voicing_margin=torch.tensor([[-0.3, 0.01, 0.3]])
    )
    assert TERMS["real_voicing"](batch) == pytest.approx(math.log(1 + math.exp(1)))
