import numpy as np
import pytest
import torch

from slash_espnet.model.refining.dft import TwoStepDft


@pytest.mark.parametrize(("samples", "size"), [(16, 16), (30, 15), (576, 576), (576, 288)])
def test_it_gives_every_bin_of_numpys_transform(samples, size):
    taper, windows = torch.rand(samples), torch.randn(samples, 3)
    dft = TwoStepDft(taper, size)
    expected = np.fft.fft((windows * taper[:, None]).numpy(), axis=0)[:: samples // size][dft.bins]
    np.testing.assert_allclose(torch.complex(*dft(windows[dft.order])), expected, atol=1e-4)
    assert set(dft.bins.minimum(size - dft.bins).tolist()) == set(range(size // 2 + 1))
