"""`extract --format score`, through ESPnet's own readers and SVS preprocessor."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from parselmouth.praat import call
from signals import FS, vowel

SCORE = ("extract", "my take.wav", "-o", "out", "--format", "score", "--textgrids", ".")
# Where each label starts.
SYLLABLES = {0.2: "la", 0.6: "啦", 1.4: "strand", 1.8: ""}
PHONES = {0.1: "AP", 0.2: "l", 0.25: "a", 0.6: "l", 0.66: "a", 1.33: "ŋ", 1.4: "s", 1.44: "t"}
PHONES |= {1.47: "r", 1.5: "æ", 1.7: "n", 1.75: "d", 1.8: ""}


def align(phones=PHONES):
    grid = call("Create TextGrid", 0, 2, "syllables phones", "")
    for tier, labels in enumerate([SYLLABLES, phones], start=1):
        for index, (seconds, label) in enumerate(sorted(labels.items()), start=2):
            call(grid, "Insert boundary", tier, seconds)
            call(grid, "Set interval text", tier, index, label)
    call(grid, "Save as text file", str(Path("my take.TextGrid").absolute()))


@pytest.fixture(autouse=True)
def _take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hz = 440 * 2 ** ((np.repeat([57, 57, 60, 64], 9600) - 69) / 12)
    soundfile.write("my take.wav", np.pad(vowel(hz), 4800), FS)
    align()


@pytest.mark.slow
def test_espnet_reads_each_phones_note_and_slur(cli, monkeypatch):
    from espnet2.train.dataset import ESPnetDataset
    from espnet2.train.preprocessor import SVSPreprocessor

    assert cli(*SCORE, "--tempo", 75) == (0, "", [])
    assert json.loads(Path("out/my take.score.json").read_text())["tempo"] == 75
    phones = ["SP", "AP", "l", "a", "l", "a", "a", "ŋ", "s", "t", "r", "æ", "n", "d", "SP"]
    tokens = ["<unk>", *dict.fromkeys(phones)]
    monkeypatch.chdir("out")
    tables = [("score.scp", "score", "score"), ("label", "label", "duration"), ("text",) * 3]
    prepare = SVSPreprocessor(False, "phn", tokens, fs=FS, hop_length=240)
    data = ESPnetDataset(tables, prepare)["my_take"][1]
    assert [tokens[x] for x in data["label"]] == [tokens[x] for x in data["text"]] == phones
    assert data["midi"].tolist() == [0, 0, 57, 57, 57, 57, 60, 60, *[64] * 6, 0]
    assert data["slur"].tolist() == [0] * 6 + [1, 1, 0, 0, 0, 0, 1, 1, 0]
    expected = [10, 10, 5, 35, 6, 34, 33, 7, 4, 3, 3, 20, 5, 5, 20]
    assert data["duration_phn"] == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({0.25: "a_E"}, "'a_E'"), ({0.2: "", 0.25: ""}, "'la' at 0.20 s has no phones")],
)
def test_what_espnet_would_refuse_is_named_and_leaves_no_stale_row(cli, change, cause):
    cli(*SCORE)
    align(PHONES | change)
    status, _, (said,) = cli(*SCORE)
    assert status == 1 and "my take.TextGrid" in said and cause in said
    assert not Path("out/score.scp").exists()


def test_a_data_folders_own_text_is_kept(cli):
    Path("out").mkdir()
    Path("out/text").write_text("my_take lyrics\n")
    assert "the new one is text.2" in cli(*SCORE)[2][0]
    assert Path("out/text").read_text() == "my_take lyrics\n"


def test_an_edited_score_is_kept_and_listed(cli):
    cli(*SCORE)
    path = Path("out/my take.score.json")
    path.write_text(edited := path.read_text().replace("57", "58"))
    assert [cli(*SCORE, *x)[0] for x in ([], ["--resume"])] == [1, 0]
    assert path.read_text() == edited and str(path) in Path("out/score.scp").read_text()
