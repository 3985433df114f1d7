"""Learning rates that end with the run, and one under which it can be made longer."""

import argparse
from typing import Any

import torch
from espnet2.schedulers.abs_scheduler import AbsBatchStepScheduler

from slash_espnet.support.checks import require


def steps_in_run(args: argparse.Namespace) -> int | None:
    """Return the optimiser's steps, if the settings tell them."""
    batches: int | None = args.num_iters_per_epoch
    return batches and args.max_epoch * (batches // args.accum_grad)


def fit_schedule(args: argparse.Namespace, earlier: dict[str, Any]) -> None:
    """Let one cycle last as long as the run that began it, and refuse a run that outlasts it."""
    require(args.accum_grad >= 1, "accum_grad must be at least 1")
    if (steps := steps_in_run(args)) is None:
        return
    require(steps > 0, "max_epoch must be at least 1, and num_iters_per_epoch at least accum_grad")
    conf = args.scheduler_conf
    if args.scheduler == "onecyclelr" and "epochs" not in conf:
        # PyTorch divides by zero if the rise is exactly one step.
        cycle = steps + (steps * conf.get("pct_start", 0.3) == 1)
        conf.setdefault("total_steps", earlier.get("scheduler_conf", {}).get("total_steps", cycle))
    total = conf.get("total_steps") or steps
    require(
        steps <= total,
        f"the run has {steps} steps, but its learning rate ends after {total} (total_steps in "
        "scheduler_conf); only under the scheduler trapezoid, with no total_steps, can a run that "
        "has begun be made longer",
    )


class Trapezoid(AbsBatchStepScheduler):
    """Rises, stays level, and falls to 0 at the run's last step.

    A checkpoint holds only the count of steps, so the fall moves when ``max_epoch`` changes.

    Args:
        optimizer: Its ``lr`` is the level.
        warmup_steps: Of the rise.
        decay_share: The part of the run that the fall takes.
        max_lr: Another level. This and the next two are named as in ``onecyclelr``.
        total_steps: Where the fall ends, if not with the run.
        pct_start: The part of the run that the rise takes, in place of ``warmup_steps``.
    """

    def __init__(
        self,
        optimizer: torch.optim.Optimizer,
        warmup_steps: int = 100,
        decay_share: float = 0.2,
        max_lr: float | None = None,
        total_steps: int | None = None,
        pct_start: float | None = None,
    ) -> None:
        require(0 < decay_share <= 1, "scheduler_conf.decay_share must be over 0, up to 1")
        self.optimizer, self.steps = optimizer, 0
        self.levels = [max_lr or group["lr"] for group in optimizer.param_groups]
        self.warmup_steps, self.decay_share = warmup_steps, decay_share
        self.total_steps, self.pct_start = total_steps, pct_start

    def begin(self, steps_in_run: int | None) -> None:
        """Set the first rate, once the run's length is known."""
        self.total_steps = self.total_steps or steps_in_run
        require(bool(self.total_steps), "the scheduler trapezoid needs num_iters_per_epoch")
        self._set_rates()

    def step(self, epoch: int | None = None) -> None:
        self.steps += 1
        self._set_rates()

    def state_dict(self) -> dict[str, Any]:
        return {"steps": self.steps}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.steps = state["steps"]
        self._set_rates()

    def _set_rates(self) -> None:
        total = self.total_steps
        assert total, "the trainer calls `begin`"
        warmup = self.warmup_steps if self.pct_start is None else self.pct_start * total
        rise = (self.steps + 1) / max(1, warmup)
        fall = max(0, total - self.steps) / (self.decay_share * total)
        for group, level in zip(self.optimizer.param_groups, self.levels, strict=True):
            group["lr"] = level * min(1, rise, fall)
