import math

import pytest
import torch
from views import MASK, encoding

from slash_espnet.training.additions.errors import candidate_likelihood


def test_a_known_f0_costs_the_log_of_its_candidates_probability():
    hesitant = encoding([0.25, 0.75], [100.0, 200.0])
    loss = candidate_likelihood(hesitant, torch.tensor([[100.0]]).log2(), MASK[:, :1])
    assert loss == pytest.approx(math.log(4))
