import pytest
import torch

from slash_espnet.plugin.schedule import Trapezoid


def begun(total, **settings):
    scheduler = Trapezoid(torch.optim.SGD([torch.zeros(1)], lr=4.0), **settings)
    scheduler.begin(total)
    return scheduler


def rates(scheduler, steps):
    found = []
    for _ in range(steps):
        found.append(scheduler.optimizer.param_groups[0]["lr"])
        scheduler.step()
    return found


def test_it_rises_stays_and_falls():
    scheduler = begun(10, warmup_steps=2, decay_share=0.4)
    assert rates(scheduler, 12) == [2, 4, 4, 4, 4, 4, 4, 3, 2, 1, 0, 0]


def test_a_checkpoint_takes_the_end_of_the_run_that_resumes_it():
    short, long = (begun(total, warmup_steps=2, decay_share=0.2) for total in (10, 20))
    rates(short, 9)
    long.load_state_dict(short.state_dict())
    assert rates(long, 11) == [4] * 8 + [3, 2, 1]


def test_it_takes_the_overrides_that_were_written_for_onecyclelr():
    scheduler = begun(None, max_lr=8, total_steps=8, pct_start=0.5, decay_share=0.25)
    assert rates(scheduler, 8) == [2, 4, 6, 8, 8, 8, 8, 4]
    with pytest.raises(ValueError, match="needs num_iters_per_epoch"):
        begun(None)
