import math

import numpy as np
import pytest
import torch
from signals import FS, batch_of, cents, noise, tone

from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import cut_frames, pitch_bins
from slash_espnet.dsp.pseudo import pseudo_spectrogram
from slash_espnet.dsp.spectrum import fine_structure, spectrogram
from slash_espnet.dsp.synthesizer import harmonic_excitation
from slash_espnet.network.encoding import Encoding
from slash_espnet.training import losses

MASK = torch.tensor([[True, True, False]])


def test_consistency_is_the_huber_norm_of_what_the_shift_leaves():
    clean, moved = torch.tensor([[7.0, 7.0, 7.0]]), torch.tensor([[7.7, 10.5, 99.0]])
    expected = (0.5 * 0.2**2 + (3 - 0.5)) / 2
    assert losses.consistency(clean, moved, 6.0, MASK) == pytest.approx(expected)


def test_the_guide_loss_is_a_hinge():
    distribution = torch.tensor([[[1.0, 0.0], [0.25, 0.75], [0.0, 1.0]]])
    guide = torch.tensor([1.0, 0.1]).expand(1, 3, 2)
    assert losses.guide_hinge(distribution, guide, 0.5, MASK) == pytest.approx((0.5 - 0.325) / 2)


def test_the_energy_distance_attracts_and_repels():
    first, second, target = (torch.full((1, 3, 4), x) for x in (1.0, 4.0, 3.0))
    assert losses.energy_distance(first, second, target, 0.1, MASK) == pytest.approx(2 - 0.3)


def test_no_selected_frame_gives_zero():
    assert losses.distance(torch.ones(1, 3), torch.zeros(1, 3), MASK & False) == 0


def test_saturation_penalises_both_ends_only():
    logits = torch.tensor([[[5.0, 0.0], [-8.0, 2.0], [50.0, 50.0]]])
    assert losses.saturation(logits, MASK) == pytest.approx((4 + 1) / 4)


def encoding(probabilities, hz):
    logits = torch.tensor([[probabilities]]).log()
    return Encoding(logits, torch.tensor([[hz]]).log2(), logits, logits)


def test_a_known_f0_costs_the_log_of_its_candidates_probability():
    hesitant = encoding([0.25, 0.75], [100.0, 200.0])
    loss = losses.candidate_likelihood(hesitant, torch.tensor([[100.0]]).log2(), MASK[:, :1])
    assert loss == pytest.approx(math.log(4))


def test_the_mean_lands_between_octaves_and_the_local_mean_does_not():
    hesitant = encoding([0.4, 0.3, 0.3], [100.0, 200.0, 102.0])
    assert hesitant.mean().exp2() == pytest.approx(100**0.4 * 200**0.3 * 102**0.3)
    assert hesitant.local_mean().exp2() == pytest.approx(100 ** (4 / 7) * 102 ** (3 / 7))
    assert hesitant.distribution().shape == (1, 1, 1024)
    assert hesitant.distribution() @ pitch_bins() == pytest.approx(hesitant.mean().item())


@pytest.mark.parametrize("start_cents", [-15, 15])
def test_descent_on_the_pseudo_loss_finds_the_true_f0(start_cents):
    audio = batch_of(tone(220, 0.2) + 1e-4 * noise(4800))
    target = fine_structure(spectrogram(audio, 120))[:, 10:30]
    log2_f0 = torch.full((1, 20), math.log2(220) + start_cents / 1200, requires_grad=True)
    frames = cut_frames(audio, 1024, 120)[:, 10:30]
    envelope = log_envelope(frames, log2_f0.detach().exp2(), FS).exp()
    optimiser = torch.optim.Adam([log2_f0], lr=1e-3)
    for _ in range(150):
        hiss = 0.05 * envelope * spectrogram(torch.randn(1, 4800), 120)[:, 10:30]
        generated = pseudo_spectrogram(log2_f0.exp2(), envelope, torch.tensor(0.05), hiss)
        optimiser.zero_grad()
        losses.distance(fine_structure(generated), target, torch.ones(1, 20).bool()).backward()
        optimiser.step()
    assert np.median(cents(log2_f0.detach().exp2(), 220)) < 3


def test_the_energy_distance_prefers_the_true_amount_of_noise():
    pulses = harmonic_excitation(torch.full((1, FS), 200.0), FS)

    def structure(share):
        return fine_structure(spectrogram((1 - share) * pulses + share * torch.randn(1, FS), 120))

    target, mask = structure(0.1), torch.ones(1, 201).bool()
    loss = {
        share: losses.energy_distance(structure(share), structure(share), target, 0.1, mask)
        for share in (0.02, 0.1, 0.5)
    }
    assert min(loss, key=loss.get) == 0.1
