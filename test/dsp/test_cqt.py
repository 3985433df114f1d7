import numpy as np
import pytest
import torch
from nnAudio.features import CQT1992v2
from signals import FS, batch_of, noise, tone, vowels

from slash_espnet.dsp.cqt import UNSHIFTED, ConstantQ, scope


def test_agrees_with_nnaudio_at_the_papers_settings():
    audio = batch_of(vowels()[0][:20001] + 0.01 * noise(20001))
    reference = CQT1992v2(
        FS, 120, 32.70, n_bins=205, bins_per_octave=24, filter_scale=0.5, pad_mode="constant"
    )(audio, normalization_type="convolutional").transpose(1, 2)
    torch.testing.assert_close(ConstantQ(120)(audio), reference, atol=2e-6, rtol=1e-3)


@pytest.mark.parametrize("cap", [None, 70])
def test_a_sinusoid_peaks_at_half_its_amplitude_in_its_bin(cap):
    hz = 32.70 * 2 ** (80 / 24)
    frame = ConstantQ(240, 1.0, cap)(torch.sin(2 * torch.pi * hz / FS * torch.arange(FS))[None])
    assert frame[0, 50].argmax() == 80
    assert frame[0, 50, 80] == pytest.approx(0.5, abs=0.005)


def test_capped_windows_ignore_a_dc_offset():
    assert ConstantQ(240, 0.5, 30)(torch.ones(1, 4800))[0, 10].max() < 1e-5


@pytest.mark.parametrize("samples", [1, 119, 120, 121, 8192])
def test_any_length_gives_the_frame_grid(samples):
    assert ConstantQ(120)(torch.ones(1, samples)).shape == (1, samples // 120 + 1, 205)


@pytest.mark.parametrize("bins", [-14, 5, 14])
def test_a_moved_scope_looks_like_a_transposed_tone(bins):
    analyse = ConstantQ(120)
    moved = scope(analyse(batch_of(tone(200, tilt=3))), torch.tensor([bins]))[0, 60]
    transposed = analyse(batch_of(tone(200 * 2 ** (bins / 24), tilt=3)))[0, 60, UNSHIFTED]
    assert moved.shape == (176,)
    np.testing.assert_allclose(moved, transposed, atol=2e-3)


def test_kernels_stay_out_of_checkpoints_and_gradients_flow():
    analyse, audio = ConstantQ(120), torch.zeros(1, 500, requires_grad=True)
    analyse(audio).sum().backward()
    assert not analyse.state_dict()
    assert audio.grad.isfinite().all()
