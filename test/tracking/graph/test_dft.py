import numpy as np
import pytest
import torch

from slash_espnet.tracking.graph.fusion import SquareDft


@pytest.mark.parametrize("side", [4, 24])
def test_it_gives_every_bin_of_numpys_transform(side):
    taper, windows = torch.rand(side**2), torch.randn(side**2, 3)
    dft = SquareDft(taper)
    expected = np.fft.fft((windows * taper[:, None]).numpy(), axis=0)[dft.bins]
    np.testing.assert_allclose(torch.complex(*dft(windows[dft.order])), expected, atol=1e-4)
    assert set(dft.bins.minimum(side**2 - dft.bins).tolist()) == set(range(side**2 // 2 + 1))
