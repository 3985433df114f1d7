import numpy as np
import pytest
import torch
from signals import batch_of, cents, noise, tone

from slash_espnet.dsp.grid import pitch_bins
from slash_espnet.dsp.guide import PitchGuide, shift_guide
from slash_espnet.dsp.spectrum import fine_structure, spectrogram


def guide_of(f0, *settings):
    audio = batch_of(tone(f0) + 1e-3 * noise(14400))
    return PitchGuide(*settings)(fine_structure(spectrogram(audio, 120)))


@pytest.mark.parametrize("f0", [90, 147, 220, 610])
def test_guide_peaks_at_a_tones_f0(f0):
    frame = guide_of(f0)[0, 60]
    assert frame.max() == 1
    assert cents(pitch_bins()[frame.argmax()].exp2(), f0) < 20


@pytest.mark.parametrize("semitones", [-7.0, 3.5])
def test_a_shifted_guide_peaks_at_the_transposed_f0(semitones):
    frame = shift_guide(guide_of(200), torch.tensor([semitones]))[0, 60]
    assert cents(pitch_bins()[frame.argmax()].exp2(), 200 * 2 ** (semitones / 12)) < 20


@pytest.mark.parametrize("f0", [150, 220, 300])
def test_less_its_half_harmonics_the_guide_keeps_its_peak_and_loses_the_octave_above(f0):
    plain, sharp = (guide_of(f0, weight)[0, 60] for weight in (0, 1))
    assert cents(pitch_bins()[sharp.argmax()].exp2(), f0) < 20
    octave = (pitch_bins() - np.log2(2 * f0)).abs().argmin()
    assert sharp.min() == 0 and sharp[octave] < 0.2 < 0.5 < plain[octave]


def test_the_guide_is_empty_under_its_lowest_pitch_and_in_silence():
    frame, low = guide_of(60, 0, 70)[0, 60], pitch_bins().exp2() < 70
    assert not frame[low].any() and frame[~low].all()
    assert PitchGuide(1, 70)(fine_structure(spectrogram(torch.zeros(1, 2000), 120))).max() < 0.01
