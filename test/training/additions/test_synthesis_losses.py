import math
from types import SimpleNamespace

import pytest
import torch
from recipes import configured, curriculum, examples_for
from views import batch_with, view

from slash_espnet.training.terms import TERMS

SEMITONE = 1 / 12


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("synth_pitch", 1 / 0.35),
        # The frame after the voiced one counts too, and it is right.
        ("synth_fine", math.log(1 + 1 / 0.3) / 2),
        ("synth_voicing", math.log(1 + math.exp(-2))),
        # WORLD's 0.6 weights the parts 0.6 to 0.8; both networks say 1 to 1.
        ("synth_ap", math.log(0.8 / 0.6) * (1 + 1 / 3)),
    ],
)
def test_each_loss_reads_the_truth_where_it_is_known(key, expected):
    voices = SimpleNamespace(
        log2_f0=torch.full((1, 3), 7.0),
        voiced=torch.tensor([[True, False, False]]),
        voicing_known=torch.tensor([[True, False, True]]),
        log_aperiodicity=torch.tensor([0.6, 0.1, 0.1]).log()[None, :, None].expand(1, 3, 8),
        aperiodicity_known=torch.tensor([[True, False, True]]),
    )
    batch = batch_with(voices=voices, synthetic=view([7 + SEMITONE, 7, 0], voicing=2.0))
    assert TERMS[key](batch) == pytest.approx(expected, rel=1e-4)


def test_a_frame_at_an_edge_of_voicing_counts_for_more():
    voices = SimpleNamespace(log2_f0=torch.full((1, 12), 7.0), voiced=torch.arange(12)[None] > 1)

    def loss(wrong):
        estimate = view(7 + SEMITONE * (torch.arange(12) == wrong))
        return TERMS["synth_pitch"](batch_with(voices=voices, synthetic=estimate))

    assert loss(2) == loss(3) > loss(4) == loss(11) > loss(1) == 0


@pytest.mark.parametrize("key", ["synth_pitch", "synth_fine"])
def test_no_pitch_is_taught_in_an_items_padding(key):
    network, objective = configured("train_default.yaml")
    objective.curriculum = curriculum(kinds={"tone": 1, "absent": 0, "rests": {"high": -3}})
    examples = examples_for(network, objective, torch.randn(2, 9600), torch.tensor([9600, 4800]))

    def loss():
        torch.manual_seed(0)
        return objective(network, examples)[1][f"loss_{key}"]

    before = loss()
    assert examples.voices.voiced[1, :, 23:].any()
    examples.voices.log2_f0[1, :, 23:] += 1
    assert loss() == before
