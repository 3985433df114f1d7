"""Test signals, made without the package's own synthesiser."""

import numpy as np
import torch
from scipy.signal import lfilter

from slash_espnet.recipe.corpora import toy

FS = 24000


def tone(f0, seconds=0.6, fs=FS, tilt=1.0, only=None):
    """Harmonics of a steady or per-sample F0, all or ``only`` some, falling as 1 / k**tilt."""
    f0 = np.broadcast_to(f0, (len(f0) if np.ndim(f0) else round(seconds * fs),))
    phase = 2 * np.pi * np.cumsum(f0) / fs
    orders = [k for k in range(1, int(0.45 * fs / f0.max()) + 1) if not only or k in only]
    audio = sum(np.sin(k * phase + 0.3 * k * k) / k**tilt for k in orders)
    return (0.3 * audio / np.abs(audio).max()).astype(np.float32)


def vowel(f0):
    """A sawtooth at a per-sample F0, through the three formants of an /a/."""
    phase = 2 * np.pi * np.cumsum(f0) / FS
    orders = range(1, int(0.45 * FS / f0.min()) + 1)
    audio = sum(np.sin(k * phase) / k * (k * f0 < 0.45 * FS) for k in orders)
    for hz, width in ((700, 110), (1220, 120), (2600, 160)):
        pole = np.exp((2j * hz - width) * np.pi / FS)
        audio = lfilter([1], np.poly([pole, pole.conjugate()]).real, audio)
    return (0.3 * audio / np.abs(audio).max()).astype(np.float32)


def vowels(seed=0):
    """A speech-like utterance at 24 kHz, and its F0 at each sample."""
    audio, f0 = toy.utterance(np.random.default_rng(seed))
    return audio.astype(np.float32), f0


def noise(samples, seed=0):
    return np.random.default_rng(seed).normal(size=samples).astype(np.float32)


def column(values):
    """Frames as the rules take them."""
    return torch.tensor(list(values)).float().view(1, 1, -1, 1)


def batch_of(audio):
    return torch.as_tensor(audio)[None]


def cents(estimate, truth):
    return np.abs(1200 * np.log2(np.asarray(estimate) / truth))


def assert_same_pitch(first, second, rtol=3e-4, strays=0.0):
    """Two results of one model agree to rounding, but for the aperiodicity of a share of frames."""
    np.testing.assert_allclose(first.times, second.times, atol=1e-9)
    np.testing.assert_allclose(first.periodicity, second.periodicity, atol=5e-3)
    sure = np.abs(first.periodicity - 0.5) > 0.01
    np.testing.assert_array_equal(first.voiced[sure], second.voiced[sure])
    np.testing.assert_allclose(first.f0[sure], second.f0[sure], rtol=rtol)
    apart = np.abs(first.band_aperiodicity - second.band_aperiodicity)[sure].max(axis=1)
    assert (apart < 0.1).all() and (apart > 0.02).sum() <= strays * len(apart)


def phrases(seed, buzz=0.1):
    """Speech-like phrases between long pauses, a buzz at 130 Hz to go under them, and their F0."""
    voice, f0 = (
        np.pad(np.hstack(x), 12000) for x in zip(vowels(seed), vowels(seed + 99), strict=True)
    )
    return voice, buzz * tone(130, len(voice) / FS, tilt=0.5) + 1e-3 * noise(len(voice), seed), f0
