import numpy as np
import pytest
from models import STORED
from signals import FS, cents, tone

from slash_espnet import Speech2Pitch


def dip_cents(tracker, background):
    """How far a brief, soft dip, as at a consonant, pulls the pitch of the note around it."""
    seconds = np.arange(3 * FS) / FS
    dip = np.exp(-0.5 * ((seconds - 2.5) / 0.008) ** 2)
    note = 220 * 2 ** background(seconds)
    pitch = tracker(tone(note * 2 ** (-dip / 8)) * (1 - 0.7 * dip), FS)
    return cents(pitch.continuous_f0[500], note[60000])


@pytest.mark.parametrize("model", [None, STORED / "format1.zip"], ids=["around", "past"])
def test_held_notes_are_smoothed_and_speech_is_not(model):
    smooth, plain = (Speech2Pitch.from_pretrained(model, smooth=x) for x in (True, False))
    assert dip_cents(smooth, np.zeros_like) < 0.8 * dip_cents(plain, np.zeros_like)

    def speech(seconds):
        return 0.3 * np.arcsin(np.sin(2 * np.pi * 2 * seconds))

    assert dip_cents(smooth, speech) == pytest.approx(dip_cents(plain, speech), abs=0.1)
