import numpy as np
import parselmouth
import pytest
import pyworld
import soundfile
from matplotlib.image import imread
from signals import FS, cents, noise, tone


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


@pytest.fixture
def sung(cli, tmp_path):
    """Resynthesise a note of 0.6 s and 0.2 s of noise to a contour; give F0 every 0.1 s."""
    audio = np.append(tone(200, fs=8000), 0.05 * noise(1600))
    soundfile.write(tmp_path / "a.wav", audio, 8000)

    def resynth(name, text, *options):
        (tmp_path / name).write_text(text)
        output = ("-o", tmp_path / "b.wav", "--contour", tmp_path / name)
        assert cli("resynth", tmp_path / "a.wav", *output, *options) == (0, "", [])
        pitch = parselmouth.Sound(str(tmp_path / "b.wav")).to_pitch()
        return np.nan_to_num([pitch.get_value_at_time(x / 10) for x in range(1, 8)])

    return resynth


def test_resynth_follows_an_edited_csv_and_its_voicing(cli, sung, tmp_path):
    rows = cli("extract", tmp_path / "a.wav")[1].splitlines()[: 1 + 155]
    for first, last, cells in [(30, 50, "200,0"), (50, 90, "300,1"), (120, 155, "150,1")]:
        rows[1 + first : 1 + last] = [f"{i / 200},{cells},1" for i in range(first, last)]
    found = sung("a.csv", "\n".join(rows))
    np.testing.assert_allclose(found[[0, 1, 2, 3, 4, 6]], [200, 0, 300, 300, 200, 150], rtol=0.02)


def test_resynth_keeps_the_pitch_outside_a_tables_rows(sung):
    found = sung("a.csv", "".join(f"{x / 100},{250 * (x > 25)}\n" for x in range(24, 36)))
    np.testing.assert_allclose(found[[0, 2, 4]], [200, 250, 200], rtol=0.02)


def test_resynth_draws_a_line_through_a_pitchtiers_points_and_then_shifts(sung):
    tier = 'File type = "ooTextFile"\nObject class = "PitchTier"\n0 0.8 2 0.15 60 0.45 120\n'
    found = sung("a.PitchTier", tier, "--shift", 12)
    np.testing.assert_allclose(found[[0, 1, 2, 3, 4, 6]], [120, 140, 180, 220, 240, 0], rtol=0.02)


def test_resynth_tells_of_a_contour_that_does_not_fit(cli, tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(200, fs=8000), 8000)
    (tmp_path / "long.csv").write_text("time_s,f0\n0,100\n9,100\n")
    (tmp_path / "none.PitchTier").write_text('"ooTextFile" "PitchTier" 0 1 0')
    start = ("resynth", tmp_path / "a.wav", "-o", tmp_path / "b.wav", "--contour")
    assert "runs to 9 s, past the end" in cli(*start, tmp_path / "long.csv")[2][0]
    assert "it has no points" in cli(*start, tmp_path / "none.PitchTier")[2][0]
