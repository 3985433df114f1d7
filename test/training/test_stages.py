import math

import numpy as np
import pytest
import torch
from recipes import configured
from signals import batch_of, noise, tone

from slash_espnet.training.objective import Objective
from slash_espnet.training.objective_settings import LossWeights, ObjectiveSettings
from slash_espnet.training.stages import POLISH, stage_at
from slash_espnet.training.terms import TERMS

FADING = tone(120, 1.0) * np.geomspace(1, 0.02, 24000, dtype="f4")
PLANNED = ObjectiveSettings(
    LossWeights(synth_ap=1.0),
    scenes="everyday",
    hard_tones_from=5,
    polish_from=9,
    polish_weights={"synth_ap": 3.0},
)


def test_hard_tones_begin_at_their_step_and_stay_out_of_validation():
    cases = [(4, True), (5, True), (5, False)]
    assert [stage_at(x, PLANNED, y).mixture.hard for x, y in cases] == [False, True, False]


def test_the_polish_begins_at_its_step_with_its_weights_and_is_what_validation_sees():
    objective = Objective(PLANNED, True)
    assert [stage_at(x, PLANNED, True) is POLISH for x in (8, 9)] == [False, True]
    assert stage_at(math.inf, PLANNED, False) is POLISH
    assert [objective.weight("synth_ap", x) for x in (8, 9)] == [1, 3]
    assert objective.weight("recon", 9) == 5


def test_a_loss_that_the_polish_switches_off_is_not_computed():
    settings = ObjectiveSettings(
        LossWeights(real_voicing=1.0), scenes="everyday", polish_from=9, polish_weights={"g": 0.0}
    )
    parts = configured("train_everyday.yaml")[0], batch_of(FADING), torch.tensor([24000])
    before, after = (Objective(settings, True)(*parts, step=x)[1] for x in (8, 9))
    assert before.keys() - after.keys() == {"loss_g"}


@pytest.mark.parametrize("term", ["synth_fine", "real_voicing"])
def test_a_stage_reaches_the_voices_and_the_cue(term):
    network, audio = (
        configured("train_everyday.yaml")[0],
        batch_of(FADING + 0.05 * noise(24000)),
    )
    weights = LossWeights(**dict.fromkeys(TERMS, 0.0) | {term: 1.0})
    objective = Objective(ObjectiveSettings(weights, scenes="everyday", polish_from=9), True)

    def loss(step):
        torch.manual_seed(1)
        return objective(network, audio, torch.tensor([24000]), step=step)[0]

    assert loss(7) == loss(8) != loss(9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"polish_from": 1}, "needs scenes: everyday"),
        ({"polish_weights": {"g": 2.0}}, "polish_weights.g needs polish_from"),
        ({"scenes": "everyday", "polish_from": 1, "polish_weights": {"gg": 2.0}}, "gg needs"),
        ({"scenes": "everyday", "polish_from": 1, "polish_weights": {"scene": 2.0}}, "above 0"),
        ({"scenes": "everyday", "polish_from": 1, "polish_weights": {"g": -1.0}}, "not negative"),
    ],
)
def test_a_polish_that_would_do_nothing_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        ObjectiveSettings(**settings)
