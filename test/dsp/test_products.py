"""Labels and signal processing do not feel TF32."""

import numpy as np
import pytest
import torch
from recipes import curriculum
from rounding import tf32
from signals import batch_of, vowels

from slash_espnet.dsp.cqt import ConstantQ
from slash_espnet.dsp.products import exact_matmul
from slash_espnet.model.refining.autocorrelation import Autocorrelation
from slash_espnet.model.refining.coherence import PeriodComparison
from slash_espnet.training.additions.synthetic.examples import ExampleMaker
from slash_espnet.training.additions.synthetic.scenes import Sounds

AUDIO = batch_of(vowels()[0][3000:15000])
GUESS = torch.full((1, 40), float(np.log2(vowels()[1][3000:15000].max())))


def test_the_emulation_rounds_a_plain_product_and_a_convolution_but_not_ours():
    x, one = torch.tensor([[8.003]]), torch.ones(1, 1)
    with tf32():
        assert x @ one == 8 == torch.conv1d(x[None], one[None])
        assert exact_matmul(x, one) == x


def examples():
    made = ExampleMaker(240, True, 12, 2, curriculum())(Sounds(AUDIO), torch.tensor([12000]))
    return made.voices.log2_f0, made.voices.log_aperiodicity, made.voicing_margin, made.scenes


def cqt():
    return ConstantQ(240, 1.0, 70)(AUDIO)


def phases():
    repetition = PeriodComparison(240)(AUDIO, GUESS.exp2()[..., None])
    return repetition.coherence, repetition.octaves[..., :12]


def autocorrelation():
    measure = Autocorrelation()
    return measure(measure.frames(AUDIO, 240)[:, :40], GUESS)[1]


@pytest.mark.parametrize("compute", [examples, cqt, phases, autocorrelation])
def test_rounding_changes_nothing(compute):
    torch.manual_seed(0)
    exact = compute()
    torch.manual_seed(0)
    with tf32():
        rounded = compute()
    torch.testing.assert_close(rounded, exact, rtol=0, atol=2e-7 if compute is cqt else 3e-5)
