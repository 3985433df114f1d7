import math

import pytest
import torch
from views import batch_with, view

from slash_espnet.training.terms import TERMS


def test_it_is_the_log_ratio_and_teaches_both_views():
    clean = torch.full((1, 3, 513), math.log(0.1), requires_grad=True)
    noisy = torch.tensor(0.4, requires_grad=True)
    loss = TERMS["ap"](batch_with(log_aperiodicity=clean, noisy=view([7] * 3, noisy)))
    loss.backward()
    assert loss.item() == pytest.approx(math.log(4))
    assert (clean.grad.sum(), noisy.grad) == pytest.approx((-1, 1 / 0.4), rel=1e-4)
