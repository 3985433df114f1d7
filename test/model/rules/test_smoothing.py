import numpy as np
import pytest
import torch
from models import STORED
from scipy.ndimage import gaussian_filter1d
from signals import FS, cents, tone

from slash_espnet import Speech2Pitch
from slash_espnet.model.refining.autocorrelation import Measured
from slash_espnet.model.refining.refiner import Refinement
from slash_espnet.model.rules.smoothing import of_one_note, over_a_few_periods, smoothing_offset


@pytest.mark.parametrize(("logit", "octaves"), [(-30, 0.02), (0, 0.06), (30, 0.1)])
def test_the_autocorrelation_replaces_the_neighbours_mean_as_far_as_it_is_trusted(logit, octaves):
    one, five = torch.ones(1, 1), torch.ones(1, 1, 5)
    refinement = Refinement(
        7 * one, one, one, 7.02 * five, five, None, None, Measured(7.1 * one, logit * one)
    )
    assert smoothing_offset(refinement).item() == pytest.approx(octaves, abs=1e-5)


@pytest.mark.parametrize(("power", "octaves"), [(1.0, 0.0), (0.01, 0.3)], ids=["note", "consonant"])
def test_the_autocorrelation_is_left_out_beside_a_leap(power, octaves):
    one = torch.ones(1, 1)
    around, powers = torch.tensor([[[6.0, 7, 7, 7, 7]]]), torch.tensor([[[power, 1, 1, 1, 1]]])
    measured = Measured(7.3 * one, 30 * one)
    refinement = Refinement(7 * one, one, one, around, powers, None, 7 * one, measured)
    assert smoothing_offset(refinement).item() == pytest.approx(octaves, abs=1e-5)


def averaged(log2_f0, sigma):
    around = torch.tensor(log2_f0).unfold(0, 5, 1)[None]
    refinement = Refinement(around[..., 2], None, None, around, None, None)
    return over_a_few_periods(refinement, sigma, 100)[0].numpy()


@pytest.mark.parametrize("hz", [85, 120, 400])
def test_jitter_is_averaged_over_the_same_periods_at_any_pitch(hz):
    log2_f0 = np.log2(hz) + 0.01 * np.random.default_rng(0).normal(size=50)
    expected = gaussian_filter1d(log2_f0, 0.55 * 100 / hz, radius=2)[2:-2]
    assert averaged(log2_f0, 0.55) == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize("hz", [(90, 135), (50, 52)], ids=["a leap", "mains hum"])
def test_what_is_not_averaged(hz):
    log2_f0 = np.log2(np.repeat(hz, 6))
    assert averaged(log2_f0, 1) == pytest.approx(log2_f0[2:-2])


@pytest.mark.parametrize(
    ("notes", "expected"), [((7.0, 7.8), 7.8), ((7.8, 7.0), 7.0), ((7.0, 7.05), 7.03)]
)
def test_the_note_with_the_larger_share_wins_a_leap_and_a_glide_stays_mixed(notes, expected):
    around = torch.tensor(notes).repeat_interleave(torch.tensor([2, 3]))[None, None]
    shares = torch.tensor([[[0, 0.4, 0, 0.6, 0]]])
    refinement = Refinement((shares * around).sum(dim=-1), None, None, around, None, shares)
    assert of_one_note(refinement, 0.3).item() == pytest.approx(expected, abs=1e-4)


def dip_cents(tracker, background):
    """How far a brief, soft dip, as at a consonant, pulls the pitch of the note around it."""
    seconds = np.arange(3 * FS) / FS
    dip = np.exp(-0.5 * ((seconds - 2.5) / 0.008) ** 2)
    note = 220 * 2 ** background(seconds)
    pitch = tracker(tone(note * 2 ** (-dip / 8)) * (1 - 0.7 * dip), FS)
    return cents(pitch.continuous_f0[500], note[60000])


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [None, STORED / "format1.zip", "large"], ids=["steady", "mean", "autocorrelation"]
)
def test_held_notes_are_smoothed_and_speech_is_not(model):
    smooth, plain = (Speech2Pitch.from_pretrained(model, smooth=x) for x in (True, False))
    assert dip_cents(smooth, np.zeros_like) < 0.8 * dip_cents(plain, np.zeros_like)

    def speech(seconds):
        return 0.3 * np.arcsin(np.sin(2 * np.pi * 2 * seconds))

    assert dip_cents(smooth, speech) == pytest.approx(dip_cents(plain, speech), abs=0.1)
