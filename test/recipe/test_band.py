import shutil
from pathlib import Path

import numpy as np
import parselmouth
import pytest
import soundfile

from slash_espnet.recipe.__main__ import main
from slash_espnet.recipe.corpora.band import SOLO_SECONDS, solo

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
pytestmark = pytest.mark.skipif(
    not (shutil.which("fluidsynth") and SOUNDFONT.exists()),
    reason="it needs the packages fluidsynth and timgm6mb-soundfont",
)


def test_a_band_never_rests_and_a_solo_plays_the_notes_that_were_composed(tmp_path):
    assert main(["band", str(SOUNDFONT), str(tmp_path), "--pieces", "2", "--solos", "1"]) == 0
    first, second = (soundfile.read(x)[0] for x in sorted((tmp_path / "music").iterdir()))
    assert len(first) == 16 * 24000 and abs(np.corrcoef(first, second)[0, 1]) < 0.2
    assert first.reshape(16, -1).std(axis=1).min() > 0.01

    rng = np.random.default_rng([SOLO_SECONDS, 0])
    beat = 60 / rng.uniform(60, 150)
    keys = solo(rng, int(SOLO_SECONDS / beat) + 1)[0].keys[:6]
    pitch = parselmouth.Sound(str(tmp_path / "solos/played_solos_0000.flac")).to_pitch(
        None, 50, 1500
    )
    heard = np.array([pitch.get_value_at_time(beat * (x.start + 0.7 * x.length)) for x in keys])
    np.testing.assert_allclose(69 + 12 * np.log2(heard / 440), [x.midi for x in keys], atol=0.4)


def test_a_file_that_is_no_soundfont_is_named(tmp_path, capfd):
    (tmp_path / "text.sf2").write_text("no soundfont")
    assert main(["band", str(tmp_path / "text.sf2"), str(tmp_path)]) == 1
    assert "text.sf2: FluidSynth made no sound" in capfd.readouterr().err
