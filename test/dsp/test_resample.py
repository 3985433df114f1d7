import tracemalloc

import numpy as np
import pytest

from slash_espnet.dsp.resample import Resampler


@pytest.mark.parametrize(
    "fs", [8000, 11025, 16000, 22050, 8001, 24000, 44100, 44101, 192000, 767999]
)
@pytest.mark.parametrize("chunk", [997, 10**6])
def test_a_sinusoid_keeps_its_phase_however_it_is_cut(fs, chunk):
    resampler = Resampler(fs)
    audio = np.sin(2 * np.pi * 1234 / fs * np.arange(fs // 4)).astype(np.float32)
    pieces = [*np.split(audio, range(chunk, len(audio), chunk)), np.zeros(resampler.reach, "f")]
    result = np.concatenate([resampler.push(piece) for piece in pieces])
    assert len(result) == fs // 4 * 24000 // fs
    expected = np.sin(2 * np.pi * 1234 / 24000 * np.arange(len(result)))
    np.testing.assert_allclose(result[60:-60], expected[60:-60], atol=1e-3)


@pytest.mark.parametrize("fs", [48000, 47999])
def test_what_lies_over_12_khz_does_not_fold_down(fs):
    audio = np.sin(2 * np.pi * 15000 / fs * np.arange(4000)).astype(np.float32)
    assert np.abs(Resampler(fs).push(audio)[60:]).max() < 1e-3


def test_an_odd_rate_takes_no_large_array():
    tracemalloc.start()
    Resampler(767997).push(np.zeros(40000, np.float32))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1e6 < peak < 1e8
