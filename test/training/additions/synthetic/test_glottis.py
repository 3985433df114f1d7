import numpy as np
import torch
from signals import FS

from slash_espnet.training.additions.synthetic.glottis import draw_lead, pulse_trains

SMOOTH = torch.tensor([[False]])


def harmonics(lead):
    torch.manual_seed(0)
    pulses = pulse_trains(torch.full((1, FS), np.log2(200)), SMOOTH, lead=lead)
    return np.fft.rfft(pulses[0])[200:2001:200]


def test_each_harmonic_moves_by_its_own_lead_and_keeps_its_level():
    leads = torch.tensor([0.04, -0.01, 0.02, 0.03])
    ratios = harmonics(leads[None, :, None].expand(1, 4, FS)) / harmonics(None)
    cycles = np.angle(ratios) / (2 * np.pi * np.arange(1, 11))
    np.testing.assert_allclose(abs(ratios), 1, atol=0.01)
    np.testing.assert_allclose(cycles, [0.04, -0.01, 0.02] + 7 * [0.03], atol=1e-3)


def test_the_lead_grows_as_a_voice_fades_and_the_fundamental_leads_most():
    torch.manual_seed(0)
    envelope = -torch.linspace(0, 4, 50)[None, :, None].expand(300, -1, 513)
    lead = draw_lead(envelope).mean(dim=0)
    assert (abs(lead[:, 0]) < 0.02).all() and (lead.diff(dim=1) > 0).all()
    assert (lead[0, -1] > lead[1:, -1]).all()
