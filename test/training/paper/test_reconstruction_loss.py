import pytest
import torch
from signals import FS, batch_of, tone
from views import MASK, batch_with

from slash_espnet.dsp.spectrum import fine_structure, low_pass_weights, spectrogram
from slash_espnet.dsp.synthesizer import harmonic_excitation
from slash_espnet.training.paper.reconstruction_loss import energy_distance
from slash_espnet.training.terms import TERMS


def test_the_energy_distance_attracts_and_repels():
    first, second, target = (torch.full((1, 3, 4), x) for x in (1.0, 4.0, 3.0))
    assert energy_distance(first, second, target, 0.1, MASK) == pytest.approx(2 - 0.3)


def test_the_energy_distance_prefers_the_true_amount_of_noise():
    pulses = harmonic_excitation(torch.full((1, FS), 200.0), FS)

    def structure(share):
        return fine_structure(spectrogram((1 - share) * pulses + share * torch.randn(1, FS), 120))

    target, mask = structure(0.1), torch.ones(1, 201).bool()
    loss = {
        share: energy_distance(structure(share), structure(share), target, 0.1, mask)
        for share in (0.02, 0.1, 0.5)
    }
    assert min(loss, key=loss.get) == 0.1


def test_the_loss_compares_two_syntheses_with_the_recording():
    periodic, hiss = batch_of(tone(200, 0.01)), 0.01 * torch.randn(2, 1, 240)
    first, second = fine_structure(spectrogram(periodic + hiss, 120))
    weights = low_pass_weights(1000)
    parts = {"periodic_part": periodic, "aperiodic_parts": hiss, "hop_length": 120}
    loss = TERMS["recon"](batch_with(**parts, fine_structure=first + 2, bin_weights=weights))
    assert loss == pytest.approx(2 - 0.1 * ((first - second).abs() * weights)[0, :2].mean())
