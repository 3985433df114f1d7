import numpy as np
import pytest
import torch

from slash_espnet.dsp import band_aperiodicity as aperiodicity


def test_bands_are_interpolated_on_the_log_amplitude():
    log_bands, hz = -torch.rand(8) * 5, torch.linspace(0, 16000, 200)
    expected = np.interp(hz, aperiodicity.BAND_CENTRES_HZ, log_bands)
    np.testing.assert_allclose(aperiodicity.expand_bands(log_bands, hz), expected, atol=1e-5)


@pytest.mark.slow
def test_both_conventions_give_the_same_ratio_of_noise_to_harmonics():
    world = torch.linspace(0.01, 0.99, 9).double()
    paper = aperiodicity.aperiodicity_logits(world.log()).sigmoid()
    torch.testing.assert_close(paper / (1 - paper), world / (1 - world**2).sqrt())


def test_voicing_detector_weights_aperiodicity_by_the_envelope():
    share = aperiodicity.periodic_share(torch.tensor([3.0, 1.0]), torch.tensor([0.2, 1.0]))
    assert share == pytest.approx(3 * 0.8 / 4)


def test_a_ceiling_scales_the_aperiodicity():
    logits = torch.tensor([-80.0, -3.0, 0.0, 4.0, 80.0])
    torch.testing.assert_close(
        aperiodicity.cap_logits(logits, 0.85).sigmoid(), 0.85 * logits.sigmoid()
    )
