"""Each kind of file that we write, stated whole, for a tracker that gives a known contour."""

from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile

from slash_espnet import Pitch, Speech2Pitch

F0 = np.array([0, 100, 0, 400.0])
BANDS = np.repeat(np.float32([1, 0.25, 1, 0.5])[:, None], 8, axis=1)
KNOWN = Pitch(
    np.arange(4) / 100, F0, np.array([100, 100, 200, 400.0]), F0 > 0, F0 / 800 + 0.25, BANDS
)


@pytest.fixture
def extract(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Speech2Pitch, "from_file", lambda *_, **__: KNOWN)
    soundfile.write("a.wav", np.zeros(240), 8000)
    Path("wav.scp").write_text("a a.wav\n")
    return lambda *options: cli("extract", "wav.scp", "-o", "out", "--hop-ms", 10, *options)


def lines(name):
    return Path("out", name).read_bytes().decode().split("\n")


def test_csv_and_txt(extract):
    extract(), extract("--format", "txt")
    assert lines("a.csv") == [
        "time,f0,voiced,periodicity",
        "0.000000,0.000,0,0.2500",
        "0.010000,100.000,1,0.3750",
        "0.020000,0.000,0,0.2500",
        "0.030000,400.000,1,0.7500",
        "",
    ]
    rows = ["0.000000\t0.000", "0.010000\t100.000", "0.020000\t0.000", "0.030000\t400.000", ""]
    assert lines("a.txt") == rows


def test_pitchtier(extract):
    extract("--format", "pitchtier")
    assert lines("a.PitchTier") == [
        *('File type = "ooTextFile"', 'Object class = "PitchTier"', ""),
        *("xmin = 0", "xmax = 0.030000", "points: size = 2"),
        *("points [1]:", "    number = 0.010000", "    value = 100.000"),
        *("points [2]:", "    number = 0.030000", "    value = 400.000", ""),
    ]


def test_npz(extract):
    extract("--format", "npz")
    assert {name: x.tolist() for name, x in np.load("out/a.npz").items()} == {
        "times": [0, 0.01, 0.02, 0.03],
        "f0": [0, 100, 0, 400],
        "continuous_f0": [100, 100, 200, 400],
        "voiced": [False, True, False, True],
        "periodicity": [0.25, 0.375, 0.25, 0.75],
        "band_aperiodicity": [[1] * 8, [0.25] * 8, [1] * 8, [0.5] * 8],
    }


@pytest.mark.parametrize(
    ("options", "middle", "scale"), [([], 200, "log"), (["--interpolate", "hz"], 250, "hz")]
)
def test_npy_is_interpolated_on_either_scale_as_the_api_is(extract, options, middle, scale):
    extract("--format", "npy", "--continuous", *options)
    assert np.load("out/a.npy").tolist() == [100, 100, middle, 400]
    assert np.load("out/vuv/a.npy").tolist() == [False, True, False, True]
    assert KNOWN.interpolated_f0(scale) == pytest.approx([100, 100, middle, 400])


def test_arks(extract):
    extract("--format", "ark")
    assert lines("f0.scp") == [f"a {Path.cwd()}/out/f0.ark:2", ""]
    assert lines("utt2frame_shift") == ["a 0.01", ""]
    f0, vuv, bap = (kaldiio.load_scp(f"out/{x}.scp")["a"].tolist() for x in ("f0", "vuv", "bap"))
    assert (f0, vuv, bap) == ([[0], [100], [0], [400]], [[0], [1], [0], [1]], BANDS.tolist())


def test_averages_over_durations(extract):
    Path("durations").write_text("a 1 3\n")
    extract("--durations", "durations")
    assert lines("a.csv") == [
        "start,end,label,frames,f0,voiced",
        "0.000000,0.010000,,1,0.00000,0.000",
        "0.010000,0.040000,,3,250.00000,0.667",
        "",
    ]


def test_the_summary_and_the_failures(extract):
    Path("wav.scp").write_text("a a.wav\nb gone.wav\n")
    Path("utt2spk").write_text("a amy\nb amy\n")
    extract("--summary")
    assert lines("failed.tsv") == ["b\tb: gone.wav: No such file or directory", ""]
    assert lines("summary/speakers.tsv") == [
        "speaker\tfiles\tseconds\tvoiced\tlog_f0_mean\tlog_f0_std\tf0_mean\tf0_std\tdoubtful",
        "amy\t1\t0.04\t0.500\t5.29832\t0.69315\t250.00000\t150.00000\t0",
        "",
    ]
    assert lines("summary/files.tsv") == [
        "id\tspeaker\tseconds\tvoiced\tf0_low\tf0_median\tf0_high\toctave_jumps\tnotes"
        "\tdoubt\tdoubt_at\tpath",
        f"a\tamy\t0.04\t0.500\t103.0\t250.0\t397.0\t1\t\t0.000\t0.01\t{Path.cwd()}/a.wav",
        "",
    ]
