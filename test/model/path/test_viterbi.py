import numpy as np
import pytest
import torch

from slash_espnet.model.path.viterbi import DOUBLINGS, STREAM_DOUBLINGS, shortfalls
from slash_espnet.model.state import State


def by_recursion(steps, before, after):
    """Viterbi's own recursion, over so many steps on each side of each frame of (K, K, T)."""
    nodes, _, frames = steps.shape
    best = np.zeros((nodes, frames))
    for now in range(frames):
        forward, backward = np.zeros(nodes), np.zeros(nodes)
        for frame in range(max(0, now - before + 1), now + 1):
            forward = (forward[:, None] + steps[..., frame]).max(axis=0)
        for frame in range(min(frames - 1, now + after), now, -1):
            backward = (steps[..., frame] + backward).max(axis=1)
        best[:, now] = forward + backward
    return best.max(axis=0) - best


def sticky(frames):
    """Steps under which a path seldom changes its node, so that far frames count."""
    return torch.randn(1, 1, 4, frames) - 200 * (1 - torch.eye(4)[..., None])


@pytest.mark.parametrize("frames", [1, 5, 64, 150])
def test_a_file_is_weighed_both_ways_up_to_its_ends(frames):
    steps = sticky(frames)
    expected = by_recursion(steps[0].numpy(), 2**DOUBLINGS, 2**DOUBLINGS)
    np.testing.assert_allclose(shortfalls(steps, State(whole=True))[0, 0], expected, atol=1e-3)


def test_a_stream_is_weighed_by_its_past_however_it_is_cut():
    steps, state = sticky(60), State()
    found = torch.cat([shortfalls(x, state) for x in steps.split([1, 2, 40, 17], dim=-1)], dim=-1)
    expected = by_recursion(steps[0].numpy(), 2**STREAM_DOUBLINGS, 0)
    np.testing.assert_allclose(found[0, 0], expected, atol=1e-3)
