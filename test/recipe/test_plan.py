import re
import shutil
from types import SimpleNamespace

import pytest
import soundfile
from recipes import CONF
from signals import tone

from slash_espnet.recipe import plan as step
from slash_espnet.recipe.__main__ import main

PAPER = ["--config", CONF / "train_paper.yaml", "--libritts-r", "downloads"]
WHOLE = [*PAPER, "--training-sets", "train-960", "dev-clean", "--test-sets", "mir1k"]


@pytest.fixture
def plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*options, free_gb=1000, memory_gb=64):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free_gb * 1e9))
        monkeypatch.setattr(step, "_memory", lambda: memory_gb * 1e9)
        status = main(["plan", "--prepares", "--trains", *map(str, options)])
        out, error = capsys.readouterr()
        return status, dict(re.findall(r"^  (\w+) +(.*)", out, re.MULTILINE)), error

    return run


def test_the_plan_counts_only_what_is_not_there_yet(plan, tmp_path):
    status, lines, _ = plan(*WHOLE)
    assert (status, list(lines)) == (
        0,
        ["Corpus", "Download", "Disk", "Training", "Memory"],
    )
    assert lines["Download"] == "84 GB" and lines["Disk"].startswith("184 GB")
    assert "100000 steps of 95 s" in lines["Training"]

    part = tmp_path / "downloads/LibriTTS_R/train-other-500"
    part.mkdir(parents=True)
    soundfile.write(part / "1_2_3.wav", tone(200), 24000)
    assert plan(*WHOLE)[1]["Download"] == "38 GB"


@pytest.mark.parametrize(
    ("machine", "remedy"),
    [({"free_gb": 100}, "--train_set train-clean-100"), ({"memory_gb": 4}, "--batch_bins")],
)
def test_what_cannot_fit_is_refused_with_the_option_that_would(plan, machine, remedy):
    status, _, error = plan(*WHOLE, **machine)
    assert status == 1 and remedy in error
    assert plan(*WHOLE, "--no-check", **machine)[0] == 0


def test_the_remedies_fit_and_a_login_nodes_memory_does_not_count(plan):
    small = [*PAPER, "--training-sets", "train-clean-100", "dev-clean"]
    assert plan(*small, "--", "--batch_bins", 200000, free_gb=100, memory_gb=4)[0] == 0
    assert plan(*WHOLE, "--cluster", "--gpus", 1, memory_gb=1)[0] == 0


def test_a_batch_is_no_larger_than_its_corpus(plan, tmp_path):
    for name in "abc":
        soundfile.write(tmp_path / f"{name}.wav", tone(200, 1, 8000), 8000)
    own = ["--audio-dir", tmp_path, "--training-sets", "audio_train", *PAPER[:2]]
    status, lines, _ = plan(*own, memory_gb=4)
    assert status == 0 and lines["Corpus"] == "audio_train: 3 files, 3 seconds"
    assert "steps of 3 s" in lines["Training"]


def test_the_batches_that_are_kept_for_reuse_count_as_memory(plan):
    options = ["--config", CONF / "train_default.yaml", "--training-sets", "train-clean-100"]
    once, twice = (
        float(plan(*options, "--", "--batch_reuse", x)[1]["Memory"].split()[0]) for x in (1, 2)
    )
    assert twice - once == pytest.approx(1.5, abs=0.11)
