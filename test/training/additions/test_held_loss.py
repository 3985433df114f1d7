import math

import pytest
import torch
from views import batch_with, view

from slash_espnet.network.additions.held_pitch import Held
from slash_espnet.training.terms import TERMS

VOICED = torch.tensor([[0.3, -0.3, 0.3]])


def held(log2_f0, logits):
    estimate = view([0.0] * 3)
    measure = Held(torch.tensor([log2_f0]), torch.tensor([logits]))
    return estimate._replace(refinement=estimate.refinement._replace(held=measure))


@pytest.mark.parametrize(("cents", "sign"), [(14, 1), (-16, -1)])
def test_a_voiced_frame_is_trusted_alone_and_in_a_scene_that_moves_it_by_under_15_cents(
    cents, sign
):
    batch = batch_with(
        voicing_margin=VOICED,
        clean=held([7.0, 7.0, 7.0], [1.0, -9.0, -9.0]),
        in_scenes=held([7 + cents / 1200, 8.0, 8.0], [2.0, 9.0, 9.0]),
    )
    expected = (math.log(1 + math.exp(-1)) + math.log(1 + math.exp(-2 * sign))) / 2
    assert TERMS["held"](batch) == pytest.approx(expected, rel=1e-4)


def test_a_network_without_the_measure_is_refused():
    with pytest.raises(ValueError, match="needs network_conf.held_pitch"):
        TERMS["held"](batch_with(clean=view([7.0] * 3), in_scenes=view([7.0] * 3)))
