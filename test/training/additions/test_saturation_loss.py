from types import SimpleNamespace

import pytest
import torch
from views import batch_with

from slash_espnet.training.terms import TERMS


def test_saturation_penalises_both_ends_only():
    logits = torch.tensor([[[5.0, 0.0], [-8.0, 2.0], [50.0, 50.0]]])
    clean = SimpleNamespace(encoding=SimpleNamespace(aperiodicity_logits=logits))
    assert TERMS["saturation"](batch_with(clean=clean)) == pytest.approx((4 + 1) / 4)
