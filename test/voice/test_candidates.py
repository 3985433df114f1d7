"""Praat's Pitch holds what Praat would measure."""

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call
from signals import cents, noise, tone


def ours(cli, tmp_path, audio, fs):
    soundfile.write(tmp_path / "a.wav", audio, fs, "FLOAT")
    assert cli("extract", tmp_path / "a.wav", "-o", tmp_path, "--format", "pitch")[0] == 0
    return parselmouth.read(str(tmp_path / "a.Pitch"))


@pytest.mark.parametrize(("hz", "fs"), [(70, 8000), (203, 16000), (611, 44100)])
@pytest.mark.parametrize("hnr_db", [5, 25])
def test_the_voice_report_gives_the_true_harmonics_to_noise_ratio(cli, tmp_path, hz, fs, hnr_db):
    voice = tone(hz, 1, fs, tilt=1.5)
    audio = voice + noise(fs) * voice.std() * 10 ** (-hnr_db / 20)
    sound, pitch = parselmouth.Sound(audio, fs), ours(cli, tmp_path, audio, fs)
    pulses = call([sound, pitch], "To PointProcess (cc)")
    report = call([sound, pitch, pulses], "Voice report", 0.1, 0.9, 50, 900, 1.3, 1.6, 0.03, 0.45)
    found = float(report.partition("harmonics-to-noise ratio:")[2].split()[0])
    assert found == pytest.approx(hnr_db, abs=3)


def test_the_editor_is_offered_the_runners_up_and_the_path_finder_the_intensity(
    cli, tmp_path, tracker
):
    audio = np.pad(tone(110) / 4 + tone(220), (0, 12000))
    pitch, own = ours(cli, tmp_path, audio, 24000), tracker(audio, 24000)
    first, *others, unvoiced = (x.frequency for x in pitch[60].candidates)
    assert (first, unvoiced) == (pytest.approx(own.f0[60], abs=0.01), 0)
    assert cents(others, own.runners_up[60]).max() < 30 and pitch.ceiling > 2 * first
    assert np.abs(cents(others, first) - 1200).min() < 20
    assert pitch[60].intensity > 0.9 and pitch[200].intensity == 0
