import pytest
from views import encoding

from slash_espnet.dsp.grid import pitch_bins


def test_the_mean_lands_between_octaves_and_the_local_mean_does_not():
    hesitant = encoding([0.4, 0.3, 0.3], [100.0, 200.0, 102.0])
    assert hesitant.mean().exp2() == pytest.approx(100**0.4 * 200**0.3 * 102**0.3)
    assert hesitant.local_mean().exp2() == pytest.approx(100 ** (4 / 7) * 102 ** (3 / 7))
    assert hesitant.distribution().shape == (1, 1, 1024)
    assert hesitant.distribution() @ pitch_bins() == pytest.approx(hesitant.mean().item())
