"""What a phonetician takes to Praat, R or pandas."""

import csv
from pathlib import Path

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call
from signals import FS, tone


@pytest.fixture(autouse=True)
def _corpus(tmp_path, monkeypatch):
    """Amy's first file rises an octave in 0.5 s and is then silent. Her second stays at 200 Hz."""
    monkeypatch.chdir(tmp_path)
    Path("in/amy").mkdir(parents=True)
    rise = np.append(tone(np.geomspace(100, 200, FS // 2)), np.zeros(FS // 2 + 7))
    for name, audio in (("rise", rise), ("level", tone(200, 1))):
        soundfile.write(f"in/amy/{name}.wav", audio, FS)
        grid = call("Create TextGrid", 0, 1, "phones", "")
        for index, (seconds, label) in enumerate([(0.1, 'a"'), (0.4, ""), (0.7, "-s")], start=2):
            call(grid, "Insert boundary", 1, seconds)
            call(grid, "Set interval text", 1, index, label)
        call(grid, "Save as text file", str(Path(f"in/amy/{name}.TextGrid").absolute()))


@pytest.mark.parametrize("framing", ["centered", "hifigan"])
def test_praat_reads_the_pitch_object_with_its_voicing(cli, tracker, framing):
    assert cli("extract", "in", "-o", "out", "--format", "pitch", "--framing", framing)[0] == 0
    ours, praats = (
        tracker.from_file("in/amy/rise.wav", framing=framing),
        parselmouth.read("out/rise.Pitch"),
    )
    assert (praats.xmin, praats.xmax) == (0, (FS + 7) / FS)
    np.testing.assert_allclose(praats.xs(), ours.times, atol=1e-9)
    np.testing.assert_allclose(praats.selected_array["frequency"], ours.f0, atol=1e-3)
    assert call(praats, "Count voiced frames") == ours.voiced.sum() == pytest.approx(100, abs=6)
    assert "| 2 | 1.0000 |" in cli("score", "out", "out")[1]


@pytest.mark.parametrize("kind", ["csv", "pitch", "ark"])
def test_each_labelled_interval_has_a_row(cli, kind):
    start = ("extract", "in", "-o", "out", "--format", kind, "--summary", "--resume")
    assert cli(*start, "--textgrids", "in")[0] == 0
    text = Path("out/summary/intervals.tsv").read_text()
    header, *rows = csv.reader(text.splitlines(), "excel-tab")
    columns = "file speaker label start end voiced f0_mean f0_median range_st"
    assert header == [*columns.split(), *(f"st_{n}" for n in range(1, 11))]
    assert [row[:3] for row in rows[:2]] == [["level", "amy", 'a"'], ["level", "amy", "'-s"]]
    assert rows[2][:6] == ["rise", "amy", 'a"', "0.1000", "0.4000", "1.000"]
    assert rows[3] == ["rise", "amy", "'-s", "0.7000", "1.0000", "0.000", *[""] * 13]
    mean, median, *semitones = map(float, rows[2][6:])
    assert (mean, median) == pytest.approx((141.9, 140.9), rel=0.006)
    # The speaker's median is 200 Hz, from the other file.
    assert semitones == pytest.approx([7.08, *(24 * np.arange(0.115, 0.4, 0.03) - 12)], abs=0.1)
    assert "2 of 2 are finished" in cli(*start, "--textgrids", "in")[2][0]
    assert Path("out/summary/intervals.tsv").read_text() == text
