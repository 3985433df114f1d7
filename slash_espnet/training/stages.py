"""What changes in the course of training: which voices are made, and how strict the cue is."""

from typing import NamedTuple

from slash_espnet.training.additions.synthetic import mixture as mixtures
from slash_espnet.training.additions.voicing_cue import LENIENT, STRICT, Strictness
from slash_espnet.training.objective_settings import ObjectiveSettings


class Stage(NamedTuple):
    """The defaults are those of a configuration that names none of this."""

    mixture: mixtures.Mixture = mixtures.MILD
    cue: Strictness = LENIENT


FIRST = Stage()
POLISH = Stage(mixtures.LIFELIKE, STRICT)


def stage_at(step: float, settings: ObjectiveSettings, training: bool) -> Stage:
    """Return the stage after ``step`` steps. Validation has no hard tones until the polish."""
    if _reached(settings.polish_from, step):
        return POLISH
    usual = mixtures.EVERYDAY if settings.scenes == "everyday" else mixtures.MILD
    hard = training and _reached(settings.hard_tones_from, step)
    return Stage(mixtures.with_hard_tones(usual) if hard else usual)


def _reached(first: int | None, step: float) -> bool:
    return first is not None and step >= first
