import numpy as np
import pyworld
import torch
from signals import FS, vowels

from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import cut_frames


def test_envelope_agrees_with_cheaptrick():
    audio, contour = vowels()
    f0 = np.where(contour > 0, contour, 500.0)[::120].copy()
    reference = pyworld.cheaptrick(audio.astype(float), f0, np.arange(len(f0)) * 0.005, FS)
    frames = cut_frames(torch.tensor(audio), 1024, 120)[: len(f0)]
    ours = 2 * log_envelope(frames, torch.tensor(f0).float(), FS).numpy()
    assert 4.343 * np.abs(ours - np.log(reference)).mean() < 0.2
