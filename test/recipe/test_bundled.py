"""The recipe that remakes the bundled models, on a small list in a copy of the checkout."""

import csv
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
import soundfile
from recipes import ROOT
from signals import FS, noise, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.io.config import read_yaml

RECIPE = "egs2/bundled/slash1"


def test_the_list_has_the_files_that_the_cards_count_each_with_a_source():
    with (ROOT / RECIPE / "local/files.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    counts = Counter(x["kind"] for x in rows)
    assert counts == {"speech": 1932, "noise": 14, "music": 30, "rooms": 51}
    assert len({x["name"] for x in rows}) == len(rows) and all("/" in x["source"] for x in rows)


@pytest.fixture
def remake(tmp_path):
    generated = shutil.ignore_patterns("data", "dump*", "exp", "__pycache__")
    for name in ("egs2", "slash_espnet"):
        shutil.copytree(ROOT / name, tmp_path / name, symlinks=True, ignore=generated)
    files = {f"a reader/{x}.flac": ("speech", vowels(x)[0]) for x in range(3)}
    files |= {f"{x}/{x}.wav": (x, 0.1 * noise(FS)) for x in ("noise", "music", "rooms")}
    for name, (_, audio) in (files | {"unlisted.wav": (None, noise(FS))}).items():
        (path := tmp_path / "my audio" / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, audio, FS)
    rows = [f"{kind}\t{Path(name).stem}\texample.org/{kind}\n" for name, (kind, _) in files.items()]
    (tmp_path / RECIPE / "local/files.tsv").write_text("kind\tname\tsource\n" + "".join(rows))
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def run(*arguments):
        command = [tmp_path / RECIPE / "run.sh", "my audio", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def test_a_missing_file_is_named_with_its_source(remake, tmp_path):
    (tmp_path / "my audio/music/music.wav").unlink()
    done = remake("paper")
    assert done.returncode == 1
    assert "lacks the music file music, which is at example.org/music" in done.stderr


@pytest.mark.slow
def test_a_model_is_trained_on_the_listed_files_alone_and_bundled(remake, tmp_path):
    done = remake("paper", "--train_args", "--max_epoch 1 --num_iters_per_epoch 2")
    assert done.returncode == 0, done.stderr
    listed = (tmp_path / RECIPE / "data/audio/wav.scp").read_text().splitlines()
    assert [x.split()[0] for x in listed] == ["0", "1", "2"]
    folder = tmp_path / "slash_espnet/pretrained/paper"
    assert read_yaml(folder / "config.yaml")["num_iters_per_epoch"] == 2
    trained = tmp_path / RECIPE / "exp/slash_paper/1epoch.pth"
    ours, theirs = (Speech2Pitch.from_pretrained(x)(vowels()[0], FS) for x in (folder, trained))
    assert (ours.continuous_f0 == theirs.continuous_f0).all()
