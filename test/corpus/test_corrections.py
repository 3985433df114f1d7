"""`extract --corrections` applies what was reviewed, in every format and on any grid."""

import json
import shutil
from pathlib import Path

import kaldiio
import numpy as np
import parselmouth
import pytest
import soundfile
from signals import FS, tone

from slash_espnet.corpus.corrections import Edit
from slash_espnet.io.audio.recording import Recording
from slash_espnet.review.desk import Desk

EXTRACT = ("extract", "in", "-o", "out", "--corrections", "said", "--nj", 1)
TIMES, EXPECTED = np.array([0.1, 0.35, 0.55, 0.7, 1.2]), [200, 400, 0, 200, 150]


def say(name, **change):
    Desk(Path("said"), [None, None]).change(name, Recording(f"in/{name}.wav"), change)


def edit(start, end, action, *f0):
    return {"start": start, "end": end, "action": action, "f0": f0}


@pytest.fixture(autouse=True)
def _reviewed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name, hz in zip("abc", (200, 210, 220), strict=True):
        soundfile.write(f"in/{name}.wav", np.pad(tone(hz, 0.9), (0, FS // 2)), FS)
    say("a", add=edit(0.25, 0.5, "move", 400))
    say("a", add=edit(0.5, 0.6, "unvoice"))
    say("a", add=edit(1.05, 1.35, "draw", 150))
    say("b", verdict="dropped")


def results(pattern="*"):
    return sorted(x.name for x in Path("out").glob(pattern) if x.name[0] != ".")


@pytest.mark.parametrize("hop_ms", [3, 20])
@pytest.mark.parametrize(
    ("kind", "read"),
    [
        ("csv", lambda: np.loadtxt("out/a.csv", delimiter=",", skiprows=1)[:, 1]),
        ("npy", lambda: np.load("out/a.npy")),
        ("npz", lambda: np.load("out/a.npz")["f0"]),
        ("pitch", lambda: parselmouth.read("out/a.Pitch").selected_array["frequency"]),
        ("ark", lambda: kaldiio.load_scp("out/f0.scp")["a"][:, 0]),
    ],
)
def test_each_format_has_the_edits_and_lacks_what_was_dropped(cli, kind, read, hop_ms):
    assert cli(*EXTRACT, "--format", kind, "--hop-ms", hop_ms)[0] == 0
    assert read()[np.rint(1000 * TIMES / hop_ms).astype(int)] == pytest.approx(EXPECTED, rel=0.01)
    stored = list(kaldiio.load_scp("out/f0.scp")) if kind == "ark" else [x[0] for x in results()]
    assert stored == ["a", "c"]


def test_the_other_fields_and_the_notes_follow(cli):
    cli(*EXTRACT, "--format", "npz")
    pitch = np.load("out/a.npz")
    assert (pitch["voiced"] == (pitch["periodicity"] > 0.5)).all()
    assert pitch["band_aperiodicity"][110].min() == 1 and pitch["band_aperiodicity"][240, 0] < 0.2
    assert 200 < pitch["continuous_f0"][110] < 400
    say("c", add=edit(0, 1, "move", 440))
    assert ",A4," in cli("extract", "in/c.wav", "--corrections", "said", "--format", "notes")[1]


def test_a_move_voices_nothing_and_a_leap_has_no_pitch_between(cli):
    say("c", add=edit(0.5, 1.3, "move", 440))
    cli(*EXTRACT, "--format", "npy")
    assert np.load("out/c.npy")[[140, 240]].tolist() == [440, 0]
    found = Edit(0, 0.04, "draw", [100, 104, 208, 0]).at(np.array([0.01, 0.019, 0.021, 0.039]))
    assert found == pytest.approx([102, 104, 208, 208], abs=0.1)


@pytest.mark.parametrize("kind", ["csv", "ark"])
def test_resuming_redoes_only_what_was_corrected(cli, kind):
    start = (*EXTRACT, "--format", kind, "--resume", "--summary")
    cli(*start[:4], *start[6:])
    assert "1 of 3 are finished" in cli(*start)[2][1]
    assert "\nb\t" not in Path("out/summary/files.tsv").read_text()
    say("c", verdict="good")
    assert "2 of 3 are finished" in cli(*start)[2][1]
    say("b", verdict="")
    say("a", add=edit(0, 2, "unvoice"))
    assert "1 of 3 are finished" in "".join(cli(*start)[2])
    rows = [x.split("\t") for x in Path("out/summary/files.tsv").read_text().splitlines()[1:]]
    assert [(x[0], x[3] == "0.000") for x in rows] == [("a", True), ("b", False), ("c", False)]


@pytest.mark.parametrize("moved", [False, True])
def test_a_recording_that_has_changed_is_an_error_and_one_that_moved_is_not(cli, moved):
    folder = shutil.copytree("in", "copy") if moved else "in"
    start = ("extract", folder, *EXTRACT[2:], "--resume")
    assert cli(*start)[0] == 0 and results() == ["a.csv", "c.csv"]
    soundfile.write(f"{folder}/a.wav", tone(300), FS)
    status, _, said = cli(*start)
    assert status == 1 and f"{folder}/a.wav: has changed since it was reviewed" in said[0]
    assert results() == ["a.csv.old", "c.csv", "failed.tsv"]
    assert cli("extract", f"{folder}/a.wav", "--corrections", "said")[:2] == (1, "")


def test_dropping_a_duplicate_keeps_the_other_and_a_new_id_changes_nothing(cli):
    Path("in/more").mkdir()
    shutil.copy("in/b.wav", "in/more")
    cli(*EXTRACT)
    assert results() == ["a.csv", "c.csv", "more_b.csv"]


def test_another_channel_is_an_error(cli):
    assert "another --channel" in cli(*EXTRACT, "--channel", 0)[2][0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"verdict": "bad"}, "not 'bad'"),
        ({"edits": [{}]}, "lacks 'start'"),
        ({"version": 9}, "later"),
    ],
)
def test_a_damaged_file_is_named_before_anything_is_written(cli, change, cause):
    path = Path("said/a.corrections.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change), "utf-16")
    status, _, (said,) = cli(*EXTRACT)
    assert status == 1 and str(path) in said and cause in said and not Path("out").exists()
