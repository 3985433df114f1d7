import torch
from views import MASK

from slash_espnet.training.masked import distance


def test_no_selected_frame_gives_zero():
    assert distance(torch.ones(1, 3), torch.zeros(1, 3), MASK & False) == 0
