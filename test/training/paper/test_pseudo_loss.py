import math

import numpy as np
import pytest
import torch
from signals import FS, batch_of, cents, noise, tone
from views import batch_with, view

from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import cut_frames
from slash_espnet.dsp.pseudo import pseudo_spectrogram
from slash_espnet.dsp.spectrum import fine_structure, low_pass_weights, spectrogram
from slash_espnet.training.masked import distance
from slash_espnet.training.terms import TERMS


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
        distance(fine_structure(generated), target, torch.ones(1, 20).bool()).backward()
        optimiser.step()
    assert np.median(cents(log2_f0.detach().exp2(), 220)) < 3


def pseudo_loss(f0, voiced=(True, True, False), weights=None):
    target = fine_structure(spectrogram(batch_of(tone(220) + 1e-3 * noise(14400)), 120))[:, 50:53]
    batch = batch_with(
        clean=view(torch.as_tensor(f0).log2().expand(3)),
        log_envelope=torch.zeros(1, 3, 513),
        log_aperiodicity=torch.full((1, 3, 513), -3.0),
        aperiodic_parts=0.01 * batch_of(noise(240))[None],
        hop_length=120,
        fine_structure=target,
        voiced=torch.tensor([voiced]),
        bin_weights=weights,
    )
    return TERMS["pseudo"](batch)


def test_only_voiced_frames_count_and_the_true_f0_costs_least():
    assert pseudo_loss(220) < 0.8 * min(pseudo_loss(200), pseudo_loss(240))
    assert 0.45 < pseudo_loss(200, (True, False, False)) / pseudo_loss(200) < 0.55
    assert pseudo_loss(200, (False,) * 3) == 0


@pytest.mark.parametrize("hz", [216.0, 224.0])
def test_its_gradient_points_away_from_the_true_f0(hz):
    f0 = torch.tensor(hz, requires_grad=True)
    pseudo_loss(f0, weights=low_pass_weights(1000)).backward()
    assert f0.grad * (hz - 220) > 0


def test_weighted_to_the_low_bins_it_still_slopes_a_semitone_away():
    def slope(weights):
        return pseudo_loss(233, weights=weights) - pseudo_loss(226, weights=weights)

    assert slope(low_pass_weights(1000)) > max(0.2, 3 * slope(None))
