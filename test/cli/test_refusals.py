"""Faulty calls and inputs each get one line that names the cause, before any tracking."""

import errno
import os
import sys

import kaldiio
import numpy as np
import pytest

from slash_espnet.io.kaldi import arks
from slash_espnet.recipe.__main__ import main as recipe
from slash_espnet.support.parallel import map_items

TIER = '"ooTextFile" "PitchTier" '
FILES = {
    "a.csv": "0,100\n",
    "two.scp": "a a.wav\nb b.wav\n",
    "again.scp": "a c.wav\n",
    "empty.scp": "",
    "words/read.me": "no audio",
    "both/a.csv": "",
    "both/a.pv": "",
    "ragged.txt": "0 100\n1\n",
    "far.fx": "\f1e12 100\n",
    "other.PitchTier": '"ooTextFile" "Formant 2"',
    "few.PitchTier": TIER + "0 1 2 0.5 100",
    "back.PitchTier": TIER + "0 1 2 0.5 100 0.4 100",
    "none.PitchTier": TIER + "1 0 0",
    "run.scp": "a touch sign |:0\n",
    "text.scp": "a a.csv:0\n",
    "cut.ark": "\0BFM \4",
    "cut.scp": "a cut.ark:0\n",
}


@pytest.fixture(autouse=True)
def _faulty_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    np.savez("uneven.npz", times=[0, 1], f0=[100])
    kaldiio.save_ark("wide.ark", {"a": np.ones((3, 2), "f4")}, "wide.scp")


@pytest.mark.parametrize(
    ("call", "status", "cause"),
    [
        ("plot a.wav -o both", 2, "both is a folder"),
        ("extract a.wav --full-aperiodicity", 2, "needs --format ark"),
        ("extract a.wav -o a.csv", 2, "a.csv is a file"),
        ("extract two.scp", 2, "two.scp has 2 recordings"),
        ("extract words", 1, "words: no audio found"),
        ("extract two.scp again.scp -o out --model gone.zip", 2, "'a' is in an earlier list"),
        ("score empty.scp a.csv", 1, "empty.scp: it is empty"),
        ("score words a.csv", 1, "words: holds no pitch files"),
        ("score both a.csv", 1, "have the same name"),
        ("score ragged.txt a.csv", 1, "line 2: has 1 columns"),
        ("score far.fx a.csv", 1, "far.fx: spans over"),
        ("score uneven.npz a.csv", 1, "one 'f0' for each"),
        ("score other.PitchTier a.csv", 1, "not a PitchTier"),
        ("score few.PitchTier a.csv", 1, "the number of points"),
        ("score back.PitchTier a.csv", 1, "must rise"),
        ("score none.PitchTier a.csv", 1, "no points and no duration"),
        ("score run.scp a.csv", 1, "expected an ark file and an offset"),
        ("score text.scp a.csv", 1, "no binary Kaldi matrix"),
        ("score cut.scp a.csv", 1, "cut.ark:0 is damaged"),
        ("score wide.scp a.csv", 1, "give --hop-ms"),
        ("score wide.scp a.csv --hop-ms 5", 1, "so is not F0"),
    ],
)
def test_the_cause_is_named(cli, call, status, cause):
    found, _, errors = cli(*call.split())
    assert found == status and cause in errors[0]


def test_the_recipes_steps_name_the_cause(capsys):
    for call, cause in [
        (["folder", "words", "--name", "own"], "no audio found"),
        (["fda", ""], "set FDA"),
        (["merge", "words", "--jobs", "1"], "this job did not finish"),
    ]:
        assert recipe(call) == 1
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("trouble", "status", "line"),
    [
        (MemoryError(), 1, "error: there is too little memory"),
        (KeyboardInterrupt(), 130, "error: interrupted"),
        (PermissionError(13, "Permission denied", "both"), 1, "error: both: Permission denied"),
    ],
)
def test_trouble_while_listing_a_folder(cli, monkeypatch, trouble, status, line):
    def scandir(_):
        raise trouble

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scandir)
        assert cli("extract", "both") == (status, "", [line])


def test_a_missing_kaldi_library_is_named(cli, monkeypatch):
    for name in ("omniio", "kaldiio"):
        monkeypatch.setitem(sys.modules, name, None)
    arks._kaldi_library.cache_clear()
    assert "slash-espnet[ark]" in cli("score", "wide.scp", "a.csv")[2][0]


def fill_the_disk(key, item):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_full_disk_stops_the_run(jobs):
    with pytest.raises(OSError, match="space"):
        list(map_items(fill_the_disk, {"a": 1, "b": 2}, jobs))
