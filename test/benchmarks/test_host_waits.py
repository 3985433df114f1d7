import pytest
import torch

from slash_espnet.benchmarks.host_waits import host_waits
from slash_espnet.dsp.grid import sent_to


@pytest.mark.parametrize(
    ("act", "count"),
    [
        (lambda x: float(x.sum()), 1),
        (lambda x: x.tolist(), 1),
        (lambda x: (x > 0).nonzero(), 1),
        (lambda x: x.new_tensor([1, 2]), 1),
        (lambda x: torch.tensor([1], device=x.device), 1),
        (lambda x: torch.ones(2).to(x.device), 1),
        (lambda x: x[torch.tensor([0, 1])], 1),
        (lambda x: sent_to(x.device, torch.ones(3)) + 2 * x, 0),
        (lambda x: int(torch.ones(3).nonzero().sum()), 0),
    ],
)
def test_reads_and_blocking_copies_are_counted_and_the_hosts_own_work_is_not(act, count):
    x = torch.zeros(3, device="meta")
    with host_waits() as waits:
        act(x)
    assert len(waits) == count
