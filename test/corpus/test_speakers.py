"""Each recording gets its own speaker and its own labels, or is named."""

import csv
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pytest
import soundfile
from parselmouth.praat import call
from signals import tone


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, tone(200, 0.2, 8000), 8000)


def align(name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    call(
        call("Create TextGrid", 0, 0.2, "phones", ""),
        "Save as text file",
        str(Path(name).absolute()),
    )


def speakers():
    rows = csv.DictReader(Path("o/summary/files.tsv").read_text().splitlines(), delimiter="\t")
    return {row["id"]: row["speaker"] for row in rows}


@pytest.mark.parametrize("stray", ["/gone/x.wav", "x.wav"])
def test_a_missing_or_stray_file_does_not_make_the_speakers_one(cli, stray):
    paths = {f"u{n}": f"corpus/s{n % 5}/wav/{n}.wav" for n in range(10)}
    record(*paths.values(), "x.wav")
    Path("wav.scp").write_text("".join(f"{x} {y}\n" for x, y in (paths | {"x": stray}).items()))
    cli("extract", "wav.scp", "-o", "o", "--summary")
    assert [speakers()[key] for key in paths] == [f"s{n % 5}" for n in range(10)]


def test_a_folder_for_a_kind_of_file_is_no_speaker(cli):
    record("anna/wav/1.wav", "bert/wav/2.wav")
    cli("extract", "anna/wav", "bert/wav", "-o", "o", "--summary")
    assert speakers() == {"1": "anna", "2": "bert"}


@pytest.mark.parametrize(("ours", "theirs"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_either_form_of_a_name_matches_and_the_rest_are_named(cli, ours, theirs):
    ids, other = [normalize(ours, "josé"), "Amy", "bob"], normalize(theirs, "josé")
    record(*(f"wav/{x}.wav" for x in ids))
    Path("wav.scp").write_text("".join(f"{x} wav/{x}.wav\n" for x in ids))
    Path("utt2spk").write_text(f"{other} 山田\u3000太郎\namy a\n")
    said = cli("extract", "wav.scp", "-o", "o", "--summary")[2]
    assert said[0].endswith("utt2spk: has no row for 2 of the audio's ids: Amy, bob")
    assert speakers() == {ids[0]: "山田\u3000太郎", "Amy": "", "bob": ""}
    assert len(Path("o/summary/speakers.tsv").read_text().splitlines()) == 2

    align(f"grids/{other}.TextGrid")
    np.save(f"grids/{other}.npy", [41])
    Path("table").write_text(f"{other} 41\n")
    for option in ("--textgrids=grids", "--durations=grids", "--durations=table"):
        assert cli("extract", f"wav/{ids[0]}.wav", "-o", "p", option) == (0, "", [])


def test_each_input_has_its_own_utt2spk(cli):
    record("a/001.wav", "b/001.wav", "c/001.wav")
    Path("a/utt2spk").write_text("001 amy\n")
    Path("b/utt2spk").write_text("001.wav bob\n")
    cli("extract", "a", "b", "c", "-o", "o", "--summary")
    assert speakers() == {"a_001": "amy", "b_001": "bob", "c_001": "c"}


@pytest.mark.parametrize("grids", ["in", "grids"])
@pytest.mark.parametrize("inputs", ["in", "in/bert"])
def test_nobody_gets_another_speakers_textgrid(cli, grids, inputs):
    record("in/anna/001.wav", "in/bert/001.wav")
    align(f"{grids}/anna/001.TextGrid")
    status, _, said = cli("extract", inputs, "-o", "o", "--textgrids", grids)
    assert status == 1 and said[0].endswith("001 (anna/001 is in another folder)")
    assert [x.name for x in Path("o").glob("*.csv")] == ["anna_001.csv"] * (inputs == "in")


def test_generated_audio_is_compared_with_its_own_speakers(cli):
    record("ref/anna/1.wav", "ref/bert/1.wav", "gen/bert/1_gen.wav")
    status, out, said = cli("compare", "ref", "gen")
    assert status == 1 and "| bert_1 |" in out and "anna_1" in said[0]
