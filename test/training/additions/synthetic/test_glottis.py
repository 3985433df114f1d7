import numpy as np
import pytest
import torch
from signals import FS

from slash_espnet.training.additions.synthetic.glottis import draw_lead, pulse_trains

SMOOTH = torch.tensor([[False]])


def harmonics(lead):
    torch.manual_seed(0)
    pulses = pulse_trains(torch.full((1, FS), np.log2(200)), SMOOTH, lead=lead)
    return np.fft.rfft(pulses[0])[200:2001:200]


def test_a_lead_moves_the_upper_harmonics_and_leaves_the_fundamental_and_all_levels():
    ratios = harmonics(torch.full((1, FS), 0.03)) / harmonics(None)
    cycles = np.angle(ratios) / (2 * np.pi * np.arange(1, 11))
    np.testing.assert_allclose(abs(ratios), 1, atol=0.01)
    assert cycles[0] == pytest.approx(0, abs=1e-3) and (np.diff(cycles[:5]) > 0.003).all()
    np.testing.assert_allclose(cycles[4:], 0.03, atol=1e-3)


def test_the_lead_grows_as_a_voice_fades():
    envelope = -torch.linspace(0, 4, 50)[None, :, None].expand(300, -1, 513)
    lead = draw_lead(envelope, 100).mean(dim=0)
    assert abs(lead[0]) < 0.02 and lead[0] + 0.1 < lead[25] < lead[-1]
