"""The best paths through a lattice, with no loop over its frames.

A step's scores form a matrix, and a stretch's are their product with max in place of the sum.
Doubling the stretch a few times reaches as far as a note lasts, in a few operators on any device.
That reach is finite, so the result does not depend on where a recording is cut into blocks.
"""

import torch.nn.functional as F
from torch import Tensor

from slash_espnet.model.state import State

# A path is weighed over 2 to this power frames on each side. A stream pays for each doubling anew
# in every chunk, and gains little by the last ones.
DOUBLINGS, STREAM_DOUBLINGS = 6, 4


def shortfalls(steps: Tensor, state: State) -> Tensor:
    """Return how far the best path through each node falls short of the best of all, (B, 1, K, T).

    Args:
        steps: (B, K, K, T), the score of going from a node of the frame before to one of this.
        state: In a stream, paths end at each frame.
    """
    doublings = DOUBLINGS if state.whole else STREAM_DOUBLINGS
    reach = 2**doublings
    # Beyond the recording, every step scores 0.
    steps = state.extend("path", F.pad(steps, (0, reach)) if state.whole else steps, reach - 1, -1)
    for level in range(doublings):
        earlier, later = steps[..., : -(2**level)], steps[..., 2**level :]
        steps = (earlier[:, :, :, None] + later[:, None]).amax(dim=2)
    best = steps.amax(dim=1, keepdim=True)
    if state.whole:
        best = best[..., :-reach] + steps.amax(dim=2)[:, None, :, reach:]
    return best.amax(dim=2, keepdim=True) - best
