"""We replace only what we wrote, unchanged, for this same recording."""

import csv
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile
from signals import tone

from slash_espnet.corpus.extractor import Extractor
from slash_espnet.corpus.journal import JOURNAL
from slash_espnet.io.tables.tracks import SUFFIXES

RATE = 8000


@pytest.fixture(autouse=True)
def _corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, f0 in {"anna/001": 200, "anna/002": 220, "bert/001": 100, "bert/003": 120}.items():
        record(f"in/{name}.wav", f0)


def record(name, f0):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(name, tone(f0, 0.3, RATE), RATE)


def pitches(kind="npy", folder="o"):
    """Give each result's pitch by its name."""
    found = {x.stem: np.load(x) for x in Path(folder).glob("*.npy")}
    found = kaldiio.load_scp(f"{folder}/f0.scp") if kind == "ark" else found
    return {key: round(float(np.median(x)), -1) for key, x in found.items()}


def column(name, heading):
    rows = csv.DictReader(Path(name).read_text().splitlines(), delimiter="\t")
    return sorted(row[heading] for row in rows)


@pytest.mark.parametrize("kind", [x for x in SUFFIXES if x != "score"])  # that needs TextGrids
def test_an_edited_result_is_kept_until_overwrite(cli, kind):
    call, path = ("extract", "in/anna", "-o", "o", "--format", kind), Path("o/001" + SUFFIXES[kind])
    cli(*call)
    written = path.read_bytes()
    path.write_bytes(edited := written + b"\n")
    for options, expected in (([], 1), (["--resume"], 0)):
        path.with_stem(path.stem.replace("1", "2")).unlink()
        status, _, said = cli(*call, *options)
        assert (status, path.read_bytes(), len([*Path("o").glob("002*")])) == (expected, edited, 1)
        assert f"{path}: was edited" in said[0] and "--overwrite" in said[0]
    assert cli(*call, "--resume", "--overwrite")[0] == 0 and path.read_bytes() == written


def test_an_edited_result_is_not_set_aside_or_passed_as_done_when_its_audio_changes(cli):
    call = ("extract", "in/anna", "-o", "o", "--format", "npy", "--continuous", "--resume")
    cli(*call)
    np.save("o/vuv/001.npy", [True])
    record("in/anna/001.wav", 300)
    status, _, said = cli(*call)
    assert status == 1 and "o/vuv/001.npy: was edited" in said[1]
    Path("in/anna/001.wav").write_bytes(b"")
    assert cli(*call)[0] == 1
    assert (pitches()["001"], np.load("o/vuv/001.npy").tolist()) == (200, [True])


def test_a_mask_does_not_outlive_its_contour(cli):
    cli("extract", "in/anna", "-o", "o", "--format", "npy", "--continuous")
    np.save("o/vuv/002.npy", [True])
    cli("extract", "in/anna", "-o", "o", "--format", "npy", "--hop-ms", 20)
    assert os.listdir("o/vuv") == ["002.npy"]


@pytest.mark.parametrize("kind", ["npy", "ark"])
@pytest.mark.parametrize("options", [[], ["--resume"]])
def test_another_speakers_result_is_kept(cli, kind, options):
    call = ("-o", "o", "--format", kind, *options)
    cli("extract", "in/anna", *call)
    status, _, said = cli("extract", "in/bert", *call)
    assert status == 1 and f"is the result of {Path.cwd()}/in/anna/001.wav" in said[0]
    assert pitches(kind) == {"001": 200, "002": 220, "003": 120}
    assert cli("extract", "in/bert", *call, "--overwrite")[0] == 0
    assert pitches(kind) == {"001": 100, "002": 220, "003": 120}
    assert cli("extract", "in/anna", *call)[0] == 1


@pytest.mark.parametrize("row", ["u {}/001.wav", "u cat '{}/001.wav' |"])
def test_an_id_that_a_list_gives_to_another_recording(cli, row):
    for speaker, status in (("anna", 0), ("bert", 1)):
        Path("wav.scp").write_text(row.format(f"in/{speaker}"))
        assert cli("extract", "wav.scp", "-o", "o", "--format", "npy")[0] == status
    assert pitches() == {"u": 200}


def test_a_command_is_run_again_when_its_audio_has_changed(cli):
    Path("wav.scp").write_text("u cat in/anna/001.wav |")
    call = ("extract", "wav.scp", "-o", "o", "--format", "npy", "--resume")
    cli(*call)
    record("in/anna/001.wav", 300)
    assert cli(*call)[0] == 0 and pitches() == {"u": 300}


@pytest.mark.parametrize("kind", ["npy", "ark"])
def test_a_name_stays_as_the_corpus_grows_shrinks_and_moves(cli, kind):
    call = ("-o", "o", "--format", kind, "--resume")
    expected = {"001": 200, "002": 220, "bert_001": 100, "003": 120}
    cli("extract", "in/anna", *call)
    assert cli("extract", "in", *call)[0] == 0 and pitches(kind) == expected
    assert "2 of 2 are finished" in cli("extract", "in/bert", *call)[2][0]
    shutil.copytree("in", "moved", copy_function=shutil.copyfile)
    shutil.rmtree("in")
    assert "4 of 4 are finished" in cli("extract", "moved", *call)[2][0]
    assert cli("extract", "moved", *call[:-1], "--hop-ms", 10) == (0, "", [])
    assert pitches(kind) == expected


def test_a_lasting_name_is_scored_against_its_own_speakers_labels(cli):
    for speaker, f0 in (("anna", 200), ("bert", 100)):
        Path("labels", speaker).mkdir(parents=True)
        Path("labels", speaker, "001.csv").write_text(f"0.1,{f0}\n0.2,{f0}\n")
    cli("extract", "in/bert/001.wav", "-o", "o")
    cli("extract", "in/bert/001.wav", "in/anna/001.wav", "-o", "o")
    assert "| 2 | 1.0000 |" in cli("score", "o", "labels")[1]


@pytest.mark.parametrize("options", [[], ["--resume"]])
def test_a_corrected_matrix_stays_in_the_arks_while_the_others_are_done(cli, options):
    call = ("extract", "in", "-o", "o", "--format", "ark", *options)
    cli(*call)
    f0 = dict(kaldiio.load_scp("o/f0.scp"))
    kaldiio.save_ark("o/f0.ark", f0 | {"002": 2.0 * f0["002"].astype(float)}, scp="o/f0.scp")
    record("in/bert/003.wav", 150)
    assert "002 in o/f0.ark: was edited" in cli(*call)[2][0]
    assert pitches("ark") == {"anna_001": 200, "002": 440, "bert_001": 100, "003": 150}
    assert cli(*call, "--overwrite")[0] == 0 and pitches("ark")["002"] == 220


def test_arks_never_mix_settings_and_a_moved_folder_gets_its_index_again(cli):
    cli("extract", "in/anna", "-o", "o", "--format", "ark")
    call = ("extract", "in/bert/003.wav", "--format", "ark")
    status, _, (error,) = cli(*call, "-o", "o", "--hop-ms", 10)
    assert status == 1 and "001 was made with other settings (--hop-ms 5.0, not 10.0)" in error
    os.rename("o", "p")
    assert cli(*call, "-o", "p")[0] == 0
    assert pitches("ark", "p") == {"001": 200, "002": 220, "003": 120}
    assert cli(*call, "-o", "p", "--hop-ms", 10, "--overwrite")[0] == 0
    assert Path("p/utt2frame_shift").read_text() == "003 0.01\n"


def test_a_kill_between_the_arks_loses_no_other_recordings_result(cli, monkeypatch):
    cli("extract", "in/anna", "-o", "o", "--format", "ark")
    call, rename = ("extract", "in/bert/003.wav", "-o", "o", "--format", "ark"), Path.replace

    def killed(path, target):
        if target.name == "vuv.ark":
            raise KeyboardInterrupt
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", killed)
        assert cli(*call)[0] == 130
    assert cli(*call, "--resume")[0] == 0
    assert pitches("ark") == {"001": 200, "002": 220, "003": 120}


def test_an_edited_summary_is_kept_and_the_new_one_lies_beside_it(cli):
    call, path = ("extract", "in", "-o", "o", "--summary"), Path("o/summary/files.tsv")
    cli(*call)
    path.write_text(mine := path.read_text().replace("\n", "\tchecked\n"))
    record("in/bert/004.wav", 130)
    status, _, said = cli(*call)
    assert (status, path.read_text()) == (0, mine) and f"{path}: was edited" in said[0]
    assert len(column("o/summary/files.2.tsv", "id")) == 5
    assert cli(*call, "--overwrite")[0] == 0 and len(column(path, "id")) == 5
    assert sorted(os.listdir("o/summary")) == ["files.tsv", "speakers.tsv"]


def test_the_summary_covers_the_folder(cli):
    os.remove("in/bert/001.wav")
    record("in/carl/004.wav", 130)
    cli("extract", "in/carl", "-o", "o", "--format", "ark")
    cli("extract", "in/anna", "-o", "o", "--summary")
    cli("extract", "in/bert", "-o", "o", "--summary", "--format", "npy")
    assert column("o/summary/speakers.tsv", "speaker") == ["anna", "bert", "carl"]
    os.remove("o/001.csv")
    cli("extract", "in/bert", "-o", "o", "--summary")
    assert column("o/summary/files.tsv", "id") == ["002", "003", "004"]


@pytest.mark.slow
def test_jobs_that_run_at_once_keep_each_others_results():
    command = [sys.executable, "-m", "slash_espnet", "extract", "-o", "o", "--summary"]
    jobs = [subprocess.Popen([*command, f"in/{x}", "--format", "npy"]) for x in ("anna", "bert")]
    statuses = [job.wait() for job in jobs]
    assert sorted(statuses) == [0, 1] and pitches()["001"] == (200, 100)[statuses[0]]
    assert column("o/summary/files.tsv", "id") == ["001", "002", "003"]


@pytest.mark.parametrize(
    ("folder", "options"),
    [("csv", "--summary"), ("npy", "--format npy --continuous"), ("ark", "--format ark")],
)
def test_a_folder_of_the_first_release_resumes(cli, folder, options):
    """It ran on in/, where anna/001 and anna/002 gave results, and anna/bad failed."""
    shutil.rmtree("in")
    with zipfile.ZipFile(Path(__file__).parents[1] / "stored/extracted_0.1.0.zip") as archive:
        archive.extractall()
    for path in Path("in").rglob("*.wav"):
        os.utime(path, (1e9, 1e9))
    for path in (Path(folder, JOURNAL), *Path(folder).glob("*.scp")):
        text = path.read_text().replace("<model>", Extractor().settings()["--model"])
        path.write_text(text.replace("<root>", str(Path.cwd())))
    record("in/anna/bad.wav", 150)
    soundfile.write("in/anna/gap.wav", tone(np.repeat([100, 1, 400], 2400), fs=RATE), RATE)
    status, _, said = cli("extract", "in", "-o", folder, "--resume", *options.split())
    assert status == 0 and any("2 of 4 are finished" in x for x in said)
    assert not [x for x in said if "kept" in x] and not [*Path(folder).glob("failed*")]
    if folder == "csv":
        assert column("csv/summary/files.tsv", "id") == ["001", "002", "bad", "gap"]
    elif folder == "ark":
        assert list(pitches("ark", "ark")) == ["001", "002", "bad", "gap"]
    else:
        cli("extract", "in", "-o", "hz", *options.split(), "--interpolate", "hz")
        assert Path("npy/gap.npy").read_bytes() == Path("hz/gap.npy").read_bytes()


@pytest.mark.parametrize("command", ["resynth", "plot"])
def test_an_input_is_not_overwritten_by_way_of_a_missing_folder(cli, command):
    before = Path("in/anna/001.wav").read_bytes()
    status, _, (error,) = cli(command, "in/anna/001.wav", "-o", "new/../in/anna/001.wav")
    assert (status, Path("in/anna/001.wav").read_bytes()) == (2, before) and "an input" in error
