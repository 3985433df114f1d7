import pytest
import torch

from slash_espnet.training.draws import Draws, replace_chosen


def test_each_batch_has_its_share_and_each_item_its_chance():
    chosen = torch.cat([Draws(10, torch.device("cpu")).choose(0.27) for _ in range(2000)], dim=1)
    assert set(chosen.sum(dim=0).tolist()) == {2, 3}
    assert chosen.float().mean(dim=1).tolist() == pytest.approx([0.27] * 10, abs=0.04)


def test_only_the_chosen_items_are_made():
    values, chosen = torch.arange(4.0)[:, None], torch.tensor([[False], [True], [False], [True]])
    replace_chosen(values, chosen, lambda x: x * len(x))
    replace_chosen(values, chosen & False, lambda x: 1 / 0)
    assert values.flatten().tolist() == [0, 2, 2, 6]
