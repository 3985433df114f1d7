import re
import subprocess
import sys

import numpy as np
import parselmouth
import pytest
import pyworld
import soundfile
from encoded import GLIDE, RATE
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from signals import FS, cents, noise, tone

from slash_espnet.evaluation import plots
from slash_espnet.evaluation.analysis_plot import F0_COLOUR, REFERENCE_COLOUR


def pixels(path, colour):
    return (np.abs(imread(path)[..., :3] - to_rgb(colour)).sum(axis=-1) < 0.02).sum()


@pytest.mark.slow
def test_a_plot_draws_f0_where_there_is_some_and_the_reference(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("$\\oops{$.wav", tone(200), FS)
    soundfile.write("silent.wav", np.zeros(10), FS)
    parselmouth.Sound(tone(300), FS).to_pitch().save("labels.Pitch")
    assert cli("plot", "$\\oops{$.wav", "-o", "a.png", "--reference", "labels.Pitch") == (0, "", [])
    assert cli("plot", "silent.wav", "-o", "b.png")[0] == 0
    for colour in (F0_COLOUR, REFERENCE_COLOUR):
        assert pixels("a.png", colour) > 1000 and pixels("b.png", colour) == 0


@pytest.fixture
def drawn(cli, tmp_path, monkeypatch):
    """Plot a glide from 120 to 300 Hz over 3 s, and give the figure."""
    soundfile.write(tmp_path / "a.wav", GLIDE, RATE)
    figures = []
    monkeypatch.setattr(plots, "save_figure", lambda figure, *_: figures.append(figure))

    def draw(*options):
        assert cli("plot", tmp_path / "a.wav", "-o", tmp_path / "a.png", *options) == (0, "", [])
        return figures[-1]

    return draw


def test_the_axis_fits_the_voice_in_the_time_that_is_shown(drawn):
    assert drawn().axes[0].get_ylim() == pytest.approx((120 / 1.2, 300 * 1.2), rel=0.05)
    axes = drawn("--time-range", 1, 2).axes[0]
    assert axes.get_xlim() == (1, 2)
    assert axes.get_ylim() == pytest.approx((180 / 1.2, 240 * 1.2), rel=0.02)


def test_the_user_sets_the_range_the_scale_the_panels_the_size_and_the_title(drawn):
    options = "--freq-range 50 900 --log-axis --panels f0 voicing --size 3.3 2 --title Glide"
    figure = drawn(*options.split())
    top, _ = figure.axes
    assert (top.get_ylim(), top.get_yscale(), top.get_title("left")) == ((50, 900), "log", "Glide")
    assert not top.collections and figure.get_size_inches().tolist() == [3.3, 2]


@pytest.mark.parametrize(
    ("options", "status"),
    [("--time-range 2 1", 2), ("--time-range 90 91", 1), ("--log-axis --freq-range 0 500", 2)],
)
def test_a_range_that_cannot_be_drawn_is_refused(cli, wav, options, status):
    found, _, errors = cli("plot", wav, "-o", wav.with_suffix(".png"), *options.split())
    assert (found, len(errors)) == (status, 1) and "-range" in errors[0]


@pytest.mark.slow
def test_a_pdf_has_truetype_fonts_and_needs_no_pytorch(wav):
    program = """
import sys
sys.modules.update(torch=None, espnet2=None, scipy=None)
from slash_espnet.cli.main import main
sys.exit(main(sys.argv[1:]))
"""
    pdf = wav.with_suffix(".pdf")
    subprocess.run([sys.executable, "-c", program, "plot", wav, "-o", pdf], check=True)
    assert b"/FontFile2" in pdf.read_bytes() and b"/Type3" not in pdf.read_bytes()


def test_resynth_says_by_how_much_it_turns_the_output_down(cli, tmp_path):
    peaks, said = [], []
    for gain in (1, 10):
        soundfile.write(tmp_path / "a.wav", gain * tone(200, fs=8000), 8000, "FLOAT")
        said.append(cli("resynth", tmp_path / "a.wav", "-o", tmp_path / "b.flac")[2])
        peaks.append(np.abs(soundfile.read(tmp_path / "b.flac")[0]).max())
    decibels = float(re.search(r"turned down by (\S+) dB", said[1][0])[1])
    assert not said[0] and decibels == pytest.approx(20 * np.log10(10 * peaks[0]), abs=0.1)


def test_pytorch_running_out_of_memory_is_one_line(cli, wav, monkeypatch):
    import torch

    from slash_espnet.voice import repitch

    monkeypatch.setattr(repitch, "render", lambda *_: torch.empty(2**60, dtype=torch.uint8))
    status, _, errors = cli("resynth", wav, "-o", wav.with_name("b.wav"))
    assert (status, errors) == (1, [f"error: {wav}: there is too little memory for it"])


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
