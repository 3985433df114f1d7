"""The note network learns from takes whose notes are known, and NumPy runs what PyTorch learnt."""

from pathlib import Path

import numpy as np
import parselmouth
import pytest
import soundfile
import torch
from signals import FS, vowel, vowels

from slash_espnet.recipe.__main__ import main
from slash_espnet.training.notes import takes
from slash_espnet.training.notes.learning import NoteNetwork
from slash_espnet.training.notes.syllables import find_syllables
from slash_espnet.voice import note_network
from slash_espnet.voice.note_cues import CUES, note_cues
from slash_espnet.voice.note_network import logits, note_evidence

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")


def syllables_at_16_khz():
    """Nasals of 0.1 s, each before a vowel of 0.2 s."""
    gain = np.convolve(np.tile(np.repeat([0.1, 1], [2400, 4800]), 5), np.hanning(480) / 240, "same")
    return np.pad((vowel(np.full(len(gain), 180.0)) * gain), (0, 2400)).reshape(-1, 3) @ [
        [1, 0],
        [0, 0.5],
        [0, 0.5],
    ]


@pytest.mark.parametrize("frames", [1, 20, 300])
def test_numpy_gives_pytorchs_result(frames):
    network, cues = NoteNetwork(), torch.randn(1, frames, CUES)
    expected = network(cues)[0].detach()
    np.testing.assert_allclose(logits(cues[0].numpy(), network.weights()), expected, atol=1e-5)


def test_blocks_change_nothing(tracker, monkeypatch):
    pitch = tracker(audio := np.tile(vowels()[0], 2), FS, 240)
    whole = note_evidence(audio, FS, pitch)
    monkeypatch.setattr(note_network, "BLOCK_FRAMES", 50)
    np.testing.assert_allclose(note_evidence(audio, FS, pitch), whole, atol=1e-5)
    assert note_cues(audio, FS, pitch).shape == (len(whole), CUES)


def test_a_syllable_starts_on_its_vowel_and_is_sung_on_its_note(tracker):
    source = tracker.analyze(syllables_at_16_khz().ravel(), takes.FS, takes.HOP)
    syllables = find_syllables(source)
    assert [x.vowel for x in syllables] == pytest.approx([10, 40, 70, 100, 130], abs=1)
    audio, tune = takes.sung_take(np.random.default_rng(1), source, syllables)
    heard = parselmouth.Sound(audio, takes.FS).to_pitch(0.01, 60, 1200)
    sung = [heard.get_value_at_time((x.start + 0.45 * (x.end - x.start)) / 100) for x in tune]
    assert (
        np.nanmedian(np.abs(69 + 12 * np.log2(np.divide(sung, 440)) - [x.pitch for x in tune]))
        < 0.4
    )


@pytest.mark.slow
@pytest.mark.skipif(not SOUNDFONT.exists(), reason="it needs FluidSynth and TimGM6mb")
def test_the_step_writes_weights_that_have_learnt_where_notes_sound(tmp_path, tracker):
    soundfile.write(tmp_path / "a.wav", syllables_at_16_khz().ravel(), takes.FS)
    output, sizes = tmp_path / "notes.npz", ["--takes", "8", "--steps", "30"]
    assert main(["notes", str(tmp_path), str(SOUNDFONT), str(output), *sizes]) == 0
    audio = np.pad(vowel(np.full(FS, 220.0)), FS)
    weights = {name: x.astype("f4") for name, x in np.load(output).items()}
    sounding = logits(note_cues(audio, FS, tracker(audio, FS, 240)), weights)[:, 1]
    assert sounding[110:190].mean() > sounding[:80].mean() + 2
