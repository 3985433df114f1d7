"""Noticing that training has gone wrong."""

import logging
import math

COLLAPSED_SHARE = 0.02
WARNING_STEPS = 25
RUNAWAY_FACTOR = 100
RUNAWAY_STEPS = 20


class VoicingCollapse(RuntimeError):
    """Training called nearly every frame unvoiced for too long."""


class CollapseAlarm:
    """Warns about a run of steps with hardly a voiced frame, and raises after ``patience``.

    With no voiced frame the pseudo loss is masked out, and nothing brings voicing back.
    """

    def __init__(self, patience: int) -> None:
        self.patience = patience
        self.steps = 0

    def observe(self, voiced_share: float) -> None:
        """Take note of one training step."""
        self.steps = self.steps + 1 if voiced_share < COLLAPSED_SHARE else 0
        message = (
            f"Voicing has collapsed: under {COLLAPSED_SHARE:.0%} of frames were voiced in each of "
            f"the last {self.steps} steps. Check that the audio holds speech; in objective_conf, "
            "set warmup_steps and weights.saturation, or lower weights.ap."
        )
        if 0 < self.patience <= self.steps:
            raise VoicingCollapse(message + " collapse_patience: 0 trains on regardless.")
        if self.steps and self.steps % WARNING_STEPS == 0:
            logging.warning(message)


class DivergenceAlarm:
    """Raises after a run of steps whose loss is not finite, or far above the first step's."""

    def __init__(self) -> None:
        self.ceiling = math.inf
        self.steps = 0

    def observe(self, loss: float) -> None:
        """Take note of one training step."""
        if self.ceiling == math.inf and math.isfinite(loss):
            self.ceiling = RUNAWAY_FACTOR * (abs(loss) + 1)
        self.steps = 0 if loss < self.ceiling else self.steps + 1
        if self.steps >= RUNAWAY_STEPS:
            raise FloatingPointError(
                f"Training diverged: the loss is {loss:.3g}. Lower the learning rate, and start "
                "a new experiment."
            )
