import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile
from espnet2.tts.feats_extract.dio import Dio
from matplotlib.figure import Figure
from signals import FS, batch_of, cents, tone, vowels

from slash_espnet.plugin.tts.dio import dio_f0
from slash_espnet.plugin.tts.disagreement import Disagreement
from slash_espnet.plugin.tts.disagreement_report import report_files, worst_stretch
from slash_espnet.plugin.tts.recipe_settings import RecipeSettings

ODD = "../$x_1$|<b>"


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    """One voice within Dio's range, one above it, and one that drops under it half-way."""
    monkeypatch.chdir(tmp_path)
    for name, audio in (("a", tone(200)), ("b", tone(600)), ("c", np.append(tone(150), tone(60)))):
        soundfile.write(f"{name}.wav", audio, FS)
    Path("wav.scp").write_text(f"within a.wav\n{ODD} b.wav\nlow c.wav\n")


def counts(folder="out"):
    with open(Path(folder, "dio_utterances.tsv")) as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row.pop("id"): Disagreement(*map(int, row.values())) for row in list(rows)}


def test_our_dio_is_espnets():
    audio, raw = (
        vowels()[0],
        {f"use_{x}_f0": False for x in ("token_averaged", "continuous", "log")},
    )
    theirs = Dio(FS, hop_length=300, f0min=130, f0max=190, **raw)(batch_of(audio))[0].flatten()
    np.testing.assert_allclose(dio_f0(audio, FS, 300, (130, 190)), theirs, rtol=1e-6)
    assert theirs.any()
    for frames in range(1, 30):
        assert len(dio_f0(audio[: 256 * frames], 22050, 256, (80, 400))) == frames + 1


def test_each_kind_of_difference_is_counted_and_reported_as_a_share_of_its_own_frames(tmp_path):
    ours = np.array([200, 200, 200, 200, 200, 0, 0, 0, 70, 70, 410, 400.0])
    dios = np.array([200, 280, 285, 100, 0.0, 90, 90, 0, 0, 0.0, 399, 400])
    found = Disagreement.between(ours, dios, (80, 400))
    assert found == Disagreement(12, 6, 2, 3, 2, 2, 1, 8)

    class Comparer:
        recipe = RecipeSettings()

    corpus = {"a": found, "b": Disagreement(frames=8, both_voiced=1)}
    rows = report_files(Comparer, {}, corpus, 0)["dio_report.md"].decode().splitlines()
    shares = [float(row.split("|")[2].strip(" %")) for row in rows if "%" in row]
    assert shares == [28.57, 25, 15, 10, 30, 20, 10, 40]

    files = report_files(Comparer, {}, {"long": Disagreement(99, differing=9), "a": found}, 0)
    (tmp_path / "dio_utterances.tsv").write_bytes(files["dio_utterances.tsv"])
    assert list(counts(tmp_path)) == ["a", "long"]


@pytest.mark.slow
def test_the_worst_utterances_are_listed_and_drawn(cli, corpus, monkeypatch):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda x, *a, **k: (figures.append(x), save(x, *a, **k)))
    Path("run.sh").write_text("./tts.sh --n_shift 300")
    status, out, _ = cli("tts-compare", "wav.scp", "-o", "out", "--config=run.sh", "--worst=2")
    found = counts()
    assert status == 0 and list(found) == [ODD, "low", "within"]
    assert [x.frames for x in found.values()] == [49, 97, 49]
    assert found[ODD].above >= 45 and 42 <= found["low"].below <= 50
    assert found["within"].differing <= 4 and found["within"].both_voiced >= 45
    assert out == Path("out/dio_report.md").read_text() and r"| ../\$x_1\$\|\<b\> | " in out
    assert [x.read_bytes()[1:4] for x in Path().rglob("*.png")] == [b"PNG"] * 2
    high, low = (figure.axes[0] for figure in figures)
    assert (high.get_title("left"), low.get_title("left")) == (ODD, "low")
    lines = {line.get_label(): line.get_xydata() for line in low.lines}
    assert cents(np.interp([0.3, 0.9], *lines["SLASH"].T), np.array([150, 60])).max() < 30
    assert np.nanmin(lines["Dio"][:, 1]) > 70


def test_dios_range_can_be_widened_and_a_second_run_replaces_only_its_own_files(cli, corpus):
    Path("out").mkdir()
    for name in ("dio_worst_07.png", "dio_worst_mine.png"):
        Path("out", name).touch()
    Path("out/dio_report.md").write_text("# My notes\n")
    status, _, (error,) = cli("tts-compare", "wav.scp", "-o", "out")
    assert status == 1 and "out/dio_report.md: was edited, or is not a result of ours" in error
    assert cli("tts-compare", "wav.scp", "-o", "out", "--worst=1", "--overwrite")[0] == 0
    wide = ("--dio-f0min=50", "--dio-f0max=800", "--worst=0", "--nj=2")
    status, out, errors = cli("tts-compare", "wav.scp", "gone.wav", "-o", "out", *wide)
    assert status == 1 and "gone.wav" in errors[0] and "gone" in Path("out/failed.tsv").read_text()
    assert "| Outside Dio's 50 to 800 Hz | 0.00% |" in out and "hop of 256" in out
    assert counts()[ODD].both_voiced >= 50 and not counts()[ODD].octave_jumps
    assert [x.name for x in Path("out").glob("*.png")] == ["dio_worst_mine.png"]
    assert cli("tts-compare", "wav.scp", "-o", "out", "--dio-f0min=500")[0] == 2
    Path("run.sh").write_text("./tts.sh --fs 22050")
    assert cli("tts-compare", "wav.scp", "-o", "out", "--config=run.sh")[:2] == (1, "")
    assert Path("out/dio_report.md").read_text() == out


def test_a_clip_shorter_than_a_hop_and_silence_are_no_trouble(cli, corpus):
    soundfile.write("short.wav", tone(200)[:100], FS)
    soundfile.write("silent.wav", np.zeros(FS // 10), FS)
    status, out, _ = cli("tts-compare", "short.wav", "silent.wav", "-o", "out")
    assert status == 0 and "| n/a |" in out and counts()["silent"] == Disagreement(frames=10)
    assert not list(Path("out").glob("*.png"))


def test_a_long_recording_is_drawn_where_it_differs_most():
    marks = np.isin(np.arange(100), [3, 70, 72, 74])
    assert worst_stretch(marks, 5) == slice(70, 75) and worst_stretch(marks, 500) == slice(0, 100)
