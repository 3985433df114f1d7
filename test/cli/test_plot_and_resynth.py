import numpy as np
import pytest
import pyworld
import soundfile
from matplotlib.image import imread
from signals import FS, cents, tone


def f0_pixels(path):
    return (np.abs(imread(path)[..., :3] - (0, 0.75, 1)).sum(axis=-1) < 0.05).sum()


def test_a_plot_draws_f0_where_there_is_some_and_the_reference(cli, tmp_path):
    soundfile.write(tmp_path / "$\\oops{$.wav", tone(200), FS)
    soundfile.write(tmp_path / "silent.wav", np.zeros(10), FS)
    (tmp_path / "labels.pv").write_text("70\n" * 25)
    assert cli("plot", tmp_path / "$\\oops{$.wav", "-o", tmp_path / "a.png") == (0, "", [])
    assert cli("plot", tmp_path / "silent.wav", "-o", tmp_path / "b.png")[0] == 0
    cli(
        "plot",
        tmp_path / "$\\oops{$.wav",
        "-o",
        tmp_path / "c.png",
        "--reference",
        tmp_path / "labels.pv",
    )
    assert f0_pixels(tmp_path / "a.png") > 500 > f0_pixels(tmp_path / "b.png")
    white = [
        (imread(tmp_path / x)[40:350, 100:900] == 1).all(axis=-1).sum() for x in ("a.png", "c.png")
    ]
    assert white[1] > white[0] + 1000


def test_resynth_shifts_by_semitones(cli, tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(200, fs=16000), 16000)
    assert cli("resynth", tmp_path / "a.wav", "-o", tmp_path / "b.wav", "--shift", -5)[0] == 0
    audio, fs = soundfile.read(tmp_path / "b.wav")
    assert (len(audio), fs) == (9600, 16000)
    assert cents(np.median(pyworld.harvest(audio, fs)[0]), 200 * 2 ** (-5 / 12)) < 10


@pytest.mark.parametrize("command", ["plot", "resynth"])
def test_an_input_is_never_overwritten(cli, wav, command):
    before = wav.read_bytes()
    assert cli(command, wav, "-o", wav)[0] == 2
    assert wav.read_bytes() == before
