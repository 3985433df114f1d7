from pathlib import Path

import numpy as np
import pytest
import soundfile
from models import save_untrained
from signals import FS, noise, tone

from slash_espnet.benchmarks.robustness import main
from slash_espnet.evaluation.conditions import CONDITIONS, Scene

VOICE = tone(200, 1.0, tilt=0)
ECHO = np.zeros(1000)
ECHO[[24, 504]] = 1, 0.5
SCENE = Scene("a", VOICE, FS, noise(FS), [(ECHO, FS)], [(noise(999, x), 16000) for x in range(6)])


def decibels(audio):
    return 10 * np.log10(np.mean(audio**2))


@pytest.mark.parametrize("name", [x for x in CONDITIONS if " at " in x])
def test_what_is_added_has_the_level_in_its_name(name):
    added = CONDITIONS[name](SCENE) - VOICE
    assert decibels(VOICE) - decibels(added) == pytest.approx(int(name.split()[-2]), abs=0.01)
    np.testing.assert_array_equal(CONDITIONS[name](SCENE) - VOICE, added)


def test_a_room_and_a_telephone_do_not_delay_the_voice():
    np.testing.assert_allclose(1.5 * CONDITIONS["room"](SCENE)[:480], VOICE[:480], atol=0.005)
    heard = np.fft.rfft(CONDITIONS["telephone"](SCENE))
    response = heard[[1000, 2000, 5000]] / np.fft.rfft(VOICE)[[1000, 2000, 5000]]
    np.testing.assert_allclose(response, [1, 1, 0], atol=0.03)


@pytest.mark.parametrize("key", "abcd")
def test_a_harmony_is_the_same_notes_at_the_same_time_a_third_or_a_fifth_away(key):
    voice = np.concatenate([tone(300, 0.5, only=[1]), np.zeros(FS // 2), tone(400, 0.5, only=[1])])
    added = CONDITIONS["a harmony 6 dB under"](Scene(key, voice, FS, voice)) - voice
    first, rest, second = added.reshape(3, -1)[:, 900:-900]
    assert decibels(voice) - decibels(added) == pytest.approx(6, abs=0.01)
    hz = [np.abs(np.fft.rfft(x, 10 * FS)).argmax() / 10 for x in (first, second)]
    semitones = 12 * np.log2(np.divide(hz, [300, 400]))
    assert abs(round(semitones[0])) in (3, 4, 7) and np.abs(rest).max() < 1e-3
    np.testing.assert_allclose(semitones, round(semitones[0]), atol=0.06)


def test_the_changes_of_level():
    halves = CONDITIONS["one half 25 dB down"](SCENE).reshape(2, -1)[:, 600:-600]
    assert abs(decibels(halves[0]) - decibels(halves[1])) == pytest.approx(25, abs=0.1)
    clicked = np.abs(CONDITIONS["a click 40 dB over"](SCENE))
    assert clicked.max() / np.quantile(clicked, 0.997) == pytest.approx(100, rel=0.2)
    assert CONDITIONS["clipped by 20 dB"](SCENE).max() == pytest.approx(0.03)


def test_the_benchmark_scores_only_the_marked_frames_and_says_what_it_left_out(tmp_path, capfd):
    (tmp_path / "set").mkdir()
    soundfile.write(tmp_path / "set/a.wav", tone(200, 0.5, 8000), 8000)
    rows = "".join(f"{x / 100}\t{200 if x % 2 else 400}\t{x % 2}\n" for x in range(10, 40))
    (tmp_path / "set/a.tsv").write_text("time\tf0\tscored\n" + rows)
    assert main([str(tmp_path / "set"), "-o", str(tmp_path / "out"), "--peers", "dio"]) == 0
    page = (tmp_path / "out/CONDITIONS.md").read_text()
    assert "| clean | 1.000 | 1.000 | 0.000 | 0.000 |" in page and "room" not in page
    assert "no --rooms" in capfd.readouterr().err
    assert (tmp_path / "out/conditions.png").read_bytes().startswith(b"\x89PNG")


def test_another_model_is_scored_in_the_same_run_and_its_name_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("set", "$^$"):
        Path(folder).mkdir()
    save_untrained(Path("$^$"), channels=2)
    soundfile.write("set/a.wav", tone(900, 0.3, 8000), 8000)
    Path("set/a.csv").write_text("0.1,900\n0.2,900\n")
    assert main(["set", "-o", "out", "--compare", "$^$"]) == 0
    page = Path("out/CONDITIONS.md").read_text()
    assert r"| RPA 50, SLASH | RPA 50, SLASH \$^\$ |" in page
    assert "| clean | 1.000 | 0.000 |" in page
