import numpy as np
import torch

from slash_espnet.dsp.pseudo import pseudo_excitation, pseudo_spectrogram
from slash_espnet.dsp.spectrum import BIN_HZ


def test_pseudo_excitation_is_a_squared_triangle_on_each_harmonic():
    excitation = pseudo_excitation(torch.tensor([[8 * BIN_HZ]]))[0, 0]
    expected = [0, 0, 0, 0, 0, 0, 0, 0.25, 1, 0.25, 0, 0, 0, 0, 0, 0.25, 1]
    np.testing.assert_allclose(excitation[:17], expected, atol=5e-3)


def test_pseudo_spectrogram_passes_a_gradient_to_f0_only():
    f0 = torch.full((1, 2), 200.0, requires_grad=True)
    others = [torch.full((1, 2, 513), 0.5, requires_grad=True) for _ in range(3)]
    pseudo_spectrogram(f0, *others).sum().backward()
    assert (f0.grad != 0).all()
    assert all(x.grad is None for x in others)
