import numpy as np
import pytest
import torch
from recipes import configured
from signals import batch_of, noise, vowels
from views import MASK, batch_with, view

from slash_espnet.dsp.grid import pitch_bins
from slash_espnet.dsp.guide import PitchGuide
from slash_espnet.dsp.spectrum import fine_structure, spectrogram
from slash_espnet.training.paper.guide_loss import guide_hinge
from slash_espnet.training.terms import TERMS


def test_the_guide_loss_is_a_hinge():
    distribution = torch.tensor([[[1.0, 0.0], [0.25, 0.75], [0.0, 1.0]]])
    guide = torch.tensor([1.0, 0.1]).expand(1, 3, 2)
    assert guide_hinge(distribution, guide, 0.5, MASK) == pytest.approx((0.5 - 0.325) / 2)


@pytest.mark.parametrize(
    ("key", "name", "octaves"),
    [("g", "clean", 0), ("g_shift", "shifted", 0.5), ("g_aug", "noisy", 0)],
)
def test_each_view_is_held_to_its_own_guide(key, name, octaves):
    guide = ((pitch_bins() - 8).abs() < 0.05).float().expand(1, 3, -1)
    fixed = {"guide": guide, "semitones": torch.tensor([6.0])}
    for error, expected in [(0, 0), (0.2, 0.5)]:
        batch = batch_with(**fixed, **{name: view([8 + octaves + error] * 3)})
        assert TERMS[key](batch) == pytest.approx(expected)


def best_constant_and_best(guide, audio):
    """The least hinge of one pitch for all frames, and that of each frame's own best."""
    values = guide(fine_structure(spectrogram(batch_of(audio), 240)))[0]
    return (0.5 - values).relu().mean(dim=0).min(), (0.5 - values.amax(dim=1)).relu().mean()


@pytest.mark.slow
@pytest.mark.parametrize("config", ["train_paper", "train_paper_small", "ablation/paper_losses"])
def test_no_constant_pitch_satisfies_the_guide(config):
    audio = np.concatenate([vowels(seed)[0] for seed in range(6)])
    audio += 0.003 * noise(len(audio))
    constant, best = best_constant_and_best(configured(f"{config}.yaml")[1].guide, audio)
    assert best < 0.01 and constant > 0.22
    assert best_constant_and_best(PitchGuide(), audio)[0] < 0.15


def test_nor_does_one_on_real_speech(speech):
    constant, best = best_constant_and_best(configured("train_paper.yaml")[1].guide, speech)
    assert best < 0.02 and constant > 0.15
