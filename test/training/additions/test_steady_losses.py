import math

import pytest
import torch
from views import batch_with, view

from slash_espnet.model.refining.autocorrelation import Measured
from slash_espnet.training.terms import TERMS

VOICED = torch.tensor([[0.3, -0.3, 0.3]])


def held(log2_f0, logits):
    estimate = view([0.0] * 3)
    measure = Measured(torch.tensor([log2_f0]), torch.tensor([logits]))
    return estimate._replace(refinement=estimate.refinement._replace(autocorrelation=measure))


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
    assert TERMS["confidence"](batch) == pytest.approx(expected, rel=1e-4)


def test_a_network_without_the_measure_is_refused():
    with pytest.raises(ValueError, match="needs network_conf.autocorrelation"):
        TERMS["confidence"](batch_with(clean=view([7.0] * 3), in_scenes=view([7.0] * 3)))


def test_the_steady_pitch_is_taught_the_autocorrelation_of_the_recording_alone():
    def steady(log2_f0):
        estimate = view([0.0] * 3)
        return estimate._replace(
            refinement=estimate.refinement._replace(steady=torch.tensor([log2_f0]))
        )

    batch = batch_with(
        voicing_margin=VOICED,
        autocorrelation_log2_f0=torch.full((1, 3), 7.0),
        clean=steady([7.0, 9.0, 9.0]),
        in_scenes=steady([7 + 1 / 12, 9.0, 9.0]),
    )
    assert TERMS["steady"](batch) == pytest.approx(math.log(1 + 1 / 0.3) / 2, rel=1e-4)
