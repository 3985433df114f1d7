import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from signals import batch_of, noise

from slash_espnet.model.step import level_and_silence


@pytest.mark.parametrize("hop", [26, 120, 240])
def test_the_level_is_each_windows_deviation_whatever_its_offset(hop):
    size = 480 + 9 * hop
    audio = noise(size) * np.geomspace(1e-3, 1, size, dtype=np.float32) + 5
    expected = 20 * np.log10(sliding_window_view(audio.astype(float), 480)[::hop].std(axis=1))
    np.testing.assert_allclose(level_and_silence(batch_of(audio), hop)[0][0], expected, atol=0.01)


@pytest.mark.parametrize(("ripple", "silent"), [(0, True), (1e-4, True), (1e-3, False)])
def test_a_bare_offset_is_silent(ripple, silent):
    assert level_and_silence(batch_of(1 + ripple * noise(480)), 240)[1].item() == silent
