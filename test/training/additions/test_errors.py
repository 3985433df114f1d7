import math

import pytest
import torch
from views import MASK, encoding

from slash_espnet.training.additions.errors import candidate_likelihood, voicing_error


def test_a_known_f0_costs_the_log_of_its_candidates_probability():
    hesitant = encoding([0.25, 0.75], [100.0, 200.0])
    loss = candidate_likelihood(hesitant, torch.tensor([[100.0]]).log2(), MASK[:, :1])
    assert loss == pytest.approx(math.log(4))


@pytest.mark.parametrize("doubt", [0, 0.2])
@pytest.mark.parametrize("chance", [0.1, 0.999])
def test_a_voicing_label_costs_the_log_of_the_chance_that_it_was_given(doubt, chance):
    logits, mask = torch.tensor([[chance]], dtype=torch.float64).logit(), MASK[:, :1]
    voiced, unvoiced = (voicing_error(logits, label, mask, doubt) for label in (mask, ~mask))
    assert voiced == pytest.approx(-math.log(chance))
    assert unvoiced == pytest.approx(-math.log(1 - chance + doubt * chance))
