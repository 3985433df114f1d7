"""From a corpus to the arrays that a TTS trainer loads, and the corpus's summary."""

import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import soundfile
from parselmouth.praat import call
from signals import noise, tone

RATE = 16000
GRID = ("--fs", 22050, "--hop-length", 256)
# 200 Hz for 0.4 s, silence for 0.2 s, and 300 Hz for 0.4 s: 87 frames on that grid.
PHRASE = np.concatenate([tone(200, 0.4, RATE), np.zeros(RATE // 5), tone(300, 0.4, RATE)])


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record("in/a.wav", PHRASE)


def record(name, audio, fs=RATE):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(name, audio, fs)


def align(name, *boundaries, end=1.0, tiers="words phones", form="text file"):
    """Have Praat write a TextGrid whose second tier has these boundaries."""
    grid = call("Create TextGrid", 0, end, tiers, "")
    for seconds in boundaries:
        call(grid, "Insert boundary", 2, seconds)
    call(grid, "Set interval text", 2, 1, "=ʃ, long")
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    call(grid, f"Save as {form}", str(Path(name).absolute()))


def table(name, delimiter="\t"):
    return list(csv.DictReader(Path(name).read_text("utf-8").splitlines(), delimiter=delimiter))


def test_npy_has_zeros_or_is_interpolated_with_a_mask_in_hz_or_log(cli, tracker):
    pitch = tracker.from_file("in/a.wav", 256, target_fs=22050)
    for name, options in {"hz": [], "log": ["--log"], "filled": ["--continuous", "--log"]}.items():
        assert cli("extract", "in", "-o", name, "--format", "npy", *GRID, *options) == (0, "", [])
    np.testing.assert_array_equal(np.load("hz/a.npy"), pitch.f0.astype("f4"), strict=True)
    np.testing.assert_allclose(np.exp(np.load("log/a.npy")), pitch.f0.clip(min=1), rtol=1e-6)
    np.testing.assert_array_equal(np.load("filled/vuv/a.npy"), pitch.voiced, strict=True)
    filled = np.exp(np.load("filled/a.npy"))
    assert len(filled) == 87 and not pitch.voiced[43] and 220 < filled[43] < 280
    np.testing.assert_allclose(filled, pitch.continuous_f0, rtol=1e-6)


def test_another_tools_npy_is_kept_and_ours_is_replaced(cli):
    call = ("extract", "in", "-o", "in", "--format", "npy")
    assert [cli(*call)[0], cli(*call, "--log")[0]] == [0, 0]
    np.save("in/a.npy", np.ones(201, "f4"))
    assert "not a result of ours" in cli(*call)[2][0] and (np.load("in/a.npy") == 1).all()


def test_a_hop_in_samples_on_mixed_rates_warns_once_and_names_fs(cli):
    for name in "bc":
        record(f"in/{name}.wav", tone(200, 1, 8000), 8000)
    errors = cli("extract", "in", "-o", "out", "--hop-length", 256)[2]
    assert len(errors) == 1 and "16000 and 8000 Hz" in errors[0] and "--fs" in errors[0]
    assert cli("extract", "in", "-o", "out", "--format", "npy", *GRID) == (0, "", [])
    assert {len(np.load(x)) for x in Path("out").glob("*.npy")} == {87}


@pytest.mark.parametrize("kind", ["csv", "ark"])
def test_hifigan_frames_are_scored_at_their_own_times(cli, kind):
    record("in/a.wav", tone(np.geomspace(150, 450, RATE), fs=RATE))
    Path("a.csv").write_text("".join(f"{x / 10},{150 * 3 ** (x / 10)}\n" for x in range(2, 9)))
    cli("extract", "in", "-o", "out", "--format", kind, "--hop-ms", 100, "--framing", "hifigan")
    assert json.loads(cli("score", "out", "a.csv", "--json")[1])["rpa_50"] == 1


@pytest.mark.parametrize("form", ["text file", "short text file"])
def test_averages_over_a_textgrid(cli, form):
    align("grids/a.TextGrid", 0.35, 0.46, 0.54, 0.65, form=form)
    start = ("extract", "in", "-o", "out", "--textgrids", "grids", *GRID)
    assert cli(*start, "--format", "npy") == cli(*start) == (0, "", [])
    np.testing.assert_allclose(np.load("out/a.npy")[::2], [200, 0, 300], rtol=0.01)
    assert np.load("out/durations/a.npy").tolist() == [31, 9, 7, 9, 31]
    rows = table("out/a.csv", ",")
    assert (rows[0]["label"], rows[2]["start"], rows[2]["voiced"]) == (
        "'=ʃ, long",
        "0.460000",
        "0.000",
    )
    np.testing.assert_allclose([float(x["f0"]) for x in rows], np.load("out/a.npy"), atol=1e-3)
    cli(*start, "--format", "npy", "--tier", "words", "--framing", "hifigan")
    assert np.load("out/durations/a.npy").tolist() == [86]


def test_each_speakers_file_finds_its_own_textgrid_and_a_bad_one_is_named(cli):
    for name in ("amy/x", "bob/x", "bob/short", "bob/tiers", "bob/text", "bob/none"):
        record(f"corpus/{name}.wav", PHRASE)
    align("mfa/amy/x.TextGrid", 0.5)
    align("mfa/bob/x.TextGrid", 0.3, 0.6)
    grid = Path("mfa/bob/x.TextGrid")
    grid.write_text(grid.read_text("utf-16").replace('"phones"', '"bob - phones"'), "utf-8")
    align("mfa/bob/short.TextGrid", end=0.5)
    align("mfa/bob/tiers.TextGrid", tiers="one two")
    Path("mfa/bob/text.TextGrid").write_text("words")
    status, _, errors = cli(
        "extract", "corpus", "-o", "out", "--format", "npy", "--textgrids", "mfa"
    )
    assert (status, len(np.load("out/amy_x.npy")), len(np.load("out/bob_x.npy"))) == (1, 2, 3)
    causes = ["no alignments for none", "ends at 0.5 s", "not a TextGrid", "['one', 'two']"]
    assert [cause in line for cause, line in zip(causes, errors, strict=False)] == [True] * 4


def test_averages_over_durations_and_resuming_after_they_change(cli):
    start = ("extract", "in", "-o", "out", "--format", "npy", "--log", "--resume", *GRID)
    Path("durations").write_text("a 30 0 26 30\n")
    assert cli(*start, "--durations", "durations")[0] == 0
    expected = np.load("out/a.npy")
    np.testing.assert_allclose(expected[[0, 1, 3]], np.log([200, 1, 300]), atol=0.01)
    Path("frames").mkdir()
    np.save("frames/a.npy", [30, 26, 30])
    assert cli(*start, "--durations", "frames")[0] == 0
    np.testing.assert_array_equal(np.load("out/a.npy"), expected[[0, 2, 3]])
    Path("durations").write_text("a 30 30\n")
    assert "cover 60 frames, but the audio has 87" in cli(*start, "--durations", "durations")[2][0]
    assert not Path("out/a.npy").exists()


def test_the_summary_has_each_speakers_statistics_and_the_doubtful_files_first(cli, tracker):
    voice = tone(200, 1, RATE)
    clips = {
        "amy/1/plain": voice,
        "amy/1/panned": np.stack([0.2 * voice, voice], 1),
        "amy/2/karaoke": np.stack([0.1 * noise(RATE), voice], 1),
        "amy/2/low": tone(95, 1, RATE),
        "=bob/jumps": tone(np.repeat([150, 300, 150], RATE // 2), fs=RATE),
        "=bob/silent": np.zeros(RATE),
    }
    for name, audio in clips.items():
        record(f"corpus/{name}.wav", audio)
    told = [x for x in cli("extract", "corpus", "-o", "out")[2] if "--channel" in x]
    assert len(told) == 1 and "karaoke.wav" in told[0]
    assert "3 of 6" in cli("extract", "corpus", "-o", "out", "--summary", "--resume")[2][-1]
    files = {row["id"]: row for row in table("out/summary/files.tsv")}
    notes = {"silent": "nothing", "karaoke": "channels", "low": "another speaker"}
    assert {*list(files)[:3]} == {*notes} and not any(files[x]["notes"] for x in list(files)[3:])
    assert Path(files["low"]["path"]) == Path("corpus/amy/2/low.wav").absolute()
    assert all(note in files[key]["notes"] for key, note in notes.items())
    assert files["jumps"]["octave_jumps"] == "2" and float(files["plain"]["voiced"]) > 0.95
    assert float(files["jumps"]["f0_high"]) == pytest.approx(300, rel=0.02)

    bob, amy = speakers = table("out/summary/speakers.tsv")
    f0 = np.concatenate([tracker.from_file(x).f0 for x in Path("corpus/amy/1").iterdir()])
    found = [float(amy[x]) for x in ("log_f0_mean", "log_f0_std", "f0_mean", "f0_std")]
    voiced = f0[f0 > 0]
    expected = [np.log(voiced).mean(), np.log(voiced).std(), voiced.mean(), voiced.std()]
    assert found == pytest.approx(expected, abs=1e-4)
    assert (bob["speaker"], amy["speaker"], amy["files"]) == ("'=bob", "amy", "4")
    assert amy["doubtful"] == "2"
    assert (
        "6 of 6 are finished"
        in cli("extract", "corpus", "-o", "out", "--summary", "--resume")[2][0]
    )
    assert table("out/summary/speakers.tsv") == speakers
    assert json.loads(cli("score", "out", "out", "--json")[1])["unscored"] == []


def test_a_cell_with_nothing_to_say_is_empty(cli):
    record("corpus/amy/silent.wav", np.zeros(RATE))
    align("aligned/silent.TextGrid", 0.5)
    assert cli("extract", "corpus", "-o", "out", "--textgrids", "aligned", "--summary")[0] == 0
    assert Path("out/silent.csv").read_text("utf-8").splitlines() == [
        "start,end,label,frames,f0,voiced",
        '0.000000,0.500000,"\'=ʃ, long",100,0.00000,0.000',
        "0.500000,1.000000,,101,0.00000,0.000",
    ]
    speakers, files = (
        Path(f"out/summary/{x}.tsv").read_text().splitlines()[1:] for x in ("speakers", "files")
    )
    assert speakers == ["amy\t1\t1.01\t0.000\t\t\t\t\t1"]
    assert [x.rsplit("\t", 2)[0] for x in files] == [
        "silent\tamy\t1.01\t0.000\t\t\t\t0\tnothing is voiced\t1.000"
    ]


def test_utt2spk_names_the_speakers(cli):
    Path("wav.scp").write_text("u in/a.wav\nv in/a.wav\n")
    Path("utt2spk").write_text("u amy\nv bob\n")
    assert cli("extract", "wav.scp", "-o", "out", "--format", "ark", "--summary")[0] == 0
    assert [x["speaker"] for x in table("out/summary/speakers.tsv")] == ["amy", "bob"]


def test_the_manuals_commands(cli):
    record("corpus/a.wav", PHRASE)
    align("aligned/a.TextGrid", 0.5)
    page = (Path(__file__).parents[2] / "docs/corpus.md").read_text("utf-8")
    for line in re.findall(r"(?m)^slash-pitch (.*)", page):
        assert cli(*shlex.split(line))[0] == 0, line
    arrays = ("pitch/a", "lf0/vuv/a", "phones/durations/a")
    assert [len(np.load(f"{name}.npy")) for name in arrays] == [87, 101, 2]
    assert len(table("checked/summary/files.tsv")) == 1


def test_a_tier_is_found_in_any_letter_case_and_a_second_of_its_name_is_told(cli):
    start = ("extract", "in", "-o", "out", "--format", "npy", "--textgrids", "grids")
    align("grids/a.TextGrid", 0.5, tiers="Words Phones")
    assert cli(*start) == (0, "", []) and len(np.load("out/a.npy")) == 2
    align("grids/a.TextGrid", 0.5, tiers="phones phones")
    assert "has 2 tiers named 'phones', and the last is read" in cli(*start)[2][0]


@pytest.mark.parametrize("form", ["binary file", "chronological text file"])
def test_praats_other_forms_are_named_with_the_way_to_save_them(cli, form):
    align("grids/a.TextGrid", 0.5, form=form)
    (error,) = cli("extract", "in", "-o", "out", "--textgrids", "grids")[2]
    assert f"Praat's {form.split()[0]} format" in error and "Save as text file" in error


@pytest.mark.parametrize("options", ["", "--log", "--continuous --log --framing hifigan"])
def test_our_npy_results_are_scored_as_their_csv_is(cli, options):
    grid = [*GRID, *options.split()[2:]]
    cli("extract", "in", "-o", "csv", *grid)
    cli("extract", "in", "-o", "npy", "--format", "npy", *GRID, *options.split())
    for estimates in ("npy", "npy/a.npy"):
        scores = json.loads(cli("score", estimates, "csv", "--json")[1])
        assert (scores["rpa_50"], scores["vuv_error"]) == (1, 0) and scores["log_f0_rmse"] < 1e-4


def test_another_tools_npy_needs_its_hop_and_hz(cli):
    Path("a.csv").write_text("0.01,200\n0.02,0\n")
    np.save("a.npy", [0, 200, 0])
    assert "give --hop-ms" in cli("score", "a.npy", "a.csv")[2][0]
    assert "| 1 | 1.0000 |" in cli("score", "a.npy", "a.csv", "--hop-ms", 10)[1]
    np.save("a.npy", [0, 5.3, 0])
    assert "is not in Hz" in cli("score", "a.npy", "a.csv", "--hop-ms", 10)[2][0]


@pytest.mark.parametrize("options", ["", "--continuous --log --framing hifigan"])
@pytest.mark.parametrize("reference", ["npy/a.npy", "npy"])
def test_our_npy_is_drawn_as_a_reference(cli, tracker, monkeypatch, options, reference):
    from slash_espnet.evaluation import analysis_plot

    drawn, draw = [], analysis_plot.draw_analysis
    monkeypatch.setattr(analysis_plot, "draw_analysis", lambda *x: drawn.append(x[3]) or draw(*x))
    cli("extract", "in", "-o", "npy", "--format", "npy", *GRID, *options.split())
    call = ("plot", "in/a.wav", "-o", "a.svg", "--panels", "f0", "--reference", reference)
    assert cli(*call) == (0, "", [])
    framing = "hifigan" if options else "centered"
    pitch = tracker.from_file("in/a.wav", 256, target_fs=22050, framing=framing)
    np.testing.assert_allclose(drawn[0], [pitch.times, pitch.f0], rtol=1e-5)


def test_a_corrected_npy_keeps_its_times(cli):
    cli("extract", "in", "-o", "out", "--format", "npy", *GRID)
    np.save("out/a.npy", 2 * np.load("out/a.npy"))
    Path("a.csv").write_text("0.2,400\n0.5,0\n0.8,600\n")
    assert "| 1 | 1.0000 |" in cli("score", "out", "a.csv")[1]
