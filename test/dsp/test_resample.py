import numpy as np
import pytest
import torch

from slash_espnet.dsp.resample import Resampler


@pytest.mark.parametrize(
    "fs", [8000, 11025, 16000, 22050, 8001, 24000, 44100, 44101, 192000, 767999]
)
@pytest.mark.parametrize("chunk", [997, 10**6])
def test_a_sinusoid_keeps_its_phase_however_it_is_cut(fs, chunk):
    resampler = Resampler(fs, torch.device("cpu"))
    audio = torch.sin(2 * torch.pi * 1234 / fs * torch.arange(fs // 4).double()).float()[None]
    pieces = [*audio.split(chunk, dim=1), torch.zeros(1, resampler.reach)]
    result = torch.cat([resampler.push(piece) for piece in pieces], dim=1)[0]
    assert len(result) == fs // 4 * 24000 // fs
    expected = np.sin(2 * np.pi * 1234 / 24000 * np.arange(len(result)))
    np.testing.assert_allclose(result[60:-60], expected[60:-60], atol=1e-3)


@pytest.mark.parametrize("fs", [48000, 47999])
def test_what_lies_over_12_khz_does_not_fold_down(fs):
    audio = torch.sin(2 * torch.pi * 15000 / fs * torch.arange(4000).double()).float()[None]
    assert Resampler(fs, torch.device("cpu")).push(audio)[0, 60:].abs().max() < 1e-3


def test_an_odd_rate_takes_no_large_tensor():
    with torch.profiler.profile(profile_memory=True) as profile:
        Resampler(767997, torch.device("cpu")).push(torch.zeros(1, 40000))
    assert 1e6 < max(event.self_cpu_memory_usage for event in profile.events()) < 1e7
