import pytest

from slash_espnet.model.network_settings import RuleSettings
from slash_espnet.tracking.zoo.model_format import model_settings, translated


@pytest.mark.parametrize(
    ("version", "stored", "rules"),
    [
        (1, {}, RuleSettings("plain", "past", "unvoiced")),
        (1, {"gate": "sparing", "leaps": "kept"}, RuleSettings("sparing", "past", "kept")),
        (2, {}, RuleSettings("adaptive", "steady", "kept")),
    ],
)
def test_a_stored_model_keeps_the_rules_that_it_had(version, stored, rules):
    assert model_settings({"slash_format": version, "network_conf": stored})[1] == rules


@pytest.mark.parametrize(("first_step", "weight"), [(0, 4.0), (6000, 3.0)])
def test_stages_give_way_to_the_weights_with_which_a_run_begins(first_step, weight):
    stages = {"scenes": "everyday", "hard_tones_from": 1, "polish_from": first_step}
    weights = {"synth_fine": 3.0, "distill": 0.3, "held": 1.0}
    objective = stages | {"weights": weights, "polish_weights": {"synth_fine": 4.0}}
    blocks = translated({"network_conf": {"held_pitch": True}, "objective_conf": objective})
    assert blocks == {
        "curriculum_conf": {},
        "network_conf": {"autocorrelation": True},
        "rules_conf": {},
        "objective_conf": {"weights": {"synth_fine": weight, "scene": 0.3, "confidence": 1.0}},
    }
