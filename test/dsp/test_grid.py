import pytest
import torch
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.dsp.grid import windows_of


@pytest.mark.parametrize(("count", "spacing", "stride"), [(1, 1, 1), (3, 3, 1), (7, 1, 2)])
def test_windows_are_numpys(count, spacing, stride):
    values = torch.randn(2, 12, 3)
    expected = sliding_window_view(values.numpy(), (count - 1) * spacing + 1, axis=1)
    found = windows_of(values, count, spacing, stride).transpose(2, 3)
    assert found.tolist() == expected[:, ::stride, :, ::spacing].tolist()
