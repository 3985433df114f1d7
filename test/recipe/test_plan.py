import multiprocessing
import os
import re
import shutil
import signal
from argparse import Namespace
from types import SimpleNamespace

import pytest
import soundfile
import torch
from espnet2.samplers.num_elements_batch_sampler import NumElementsBatchSampler
from recipes import CONF, Recipe
from signals import tone

from slash_espnet.plugin import trial_step
from slash_espnet.recipe.__main__ import main

PAPER = ["--config", CONF / "train_paper.yaml", "--libritts-r", "downloads"]
WHOLE = [*PAPER, "--training-sets", "train-960", "dev-clean", "--test-sets", "mir1k"]
STEADY = ["--objective_conf", "weights.steady=1"]


@pytest.fixture
def plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*options, free_gb=1000):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free_gb * 1e9))
        status = main(["plan", *map(str, options)])
        out, error = capsys.readouterr()
        return status, dict(re.findall(r"^  (\w+) +(.*)", out, re.MULTILINE)), error

    return run


def test_the_plan_counts_only_what_is_not_there_yet(plan, tmp_path):
    status, lines, _ = plan(*WHOLE)
    assert (status, list(lines)) == (0, ["Corpus", "Download", "Disk"])
    assert lines["Download"] == "84 GB" and lines["Disk"].startswith("184 GB")

    part = tmp_path / "downloads/LibriTTS_R/train-other-500"
    part.mkdir(parents=True)
    soundfile.write(part / "1_2_3.wav", tone(200), 24000)
    assert plan(*WHOLE)[1]["Download"] == "38 GB"


def test_a_disk_that_is_too_small_is_refused_with_the_option_that_would_fit(plan):
    status, _, error = plan(*WHOLE, free_gb=100)
    assert status == 1 and "--train_set train-clean-100" in error
    assert plan(*WHOLE, "--no-check", free_gb=100)[0] == 0
    assert plan(*PAPER, "--training-sets", "train-clean-100", "dev-clean", free_gb=100)[0] == 0


def out_of_memory(*_):
    raise torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 2.00 GiB")


@pytest.mark.parametrize("step", [out_of_memory, lambda *_: os.kill(os.getpid(), signal.SIGKILL)])
def test_a_step_that_does_not_fit_is_refused_with_the_option_that_would(plan, monkeypatch, step):
    monkeypatch.setattr(trial_step, "try_a_step", step)
    status, _, error = plan(*WHOLE, "--trains")
    assert status == 1 and "does not fit the memory" in error and "--batch_bins" in error
    assert plan(*WHOLE, "--trains", "--no-check")[0] == 0


@pytest.mark.parametrize(
    ("options", "tried"),
    [
        ([], "0.6 GB on this machine, for 110 seconds"),
        (["--gpus", 2], "0.3 GB on each GPU, for 55 seconds"),
        (["--", "--crop_length", 24000, "--batch_bins", 48000], "0.3 GB on this machine, for 3 "),
    ],
)
def test_the_step_is_on_a_devices_share_of_the_batch(plan, monkeypatch, options, tried):
    monkeypatch.setattr(trial_step, "try_a_step", lambda _, items, *__: 1e8 * items)
    assert plan(*WHOLE, "--trains", *options)[1]["Memory"].startswith(tried)


@pytest.mark.parametrize("bins", [50, 400, 1150])
def test_the_largest_batch_is_the_largest_that_espnet_makes(tmp_path, bins):
    def padded(length):
        (tmp_path / "shape").write_text("".join(f"u{x} {length}\n" for x in range(30)))
        return length * max(map(len, NumElementsBatchSampler(bins, [str(tmp_path / "shape")])))

    options = Namespace(batch_type="numel", batch_bins=bins, crop_length=None)
    items, samples = trial_step.largest_batch(options, 200)
    assert items * samples == max(map(padded, range(40, 201)))


@pytest.mark.slow
def test_a_real_step_is_taken_on_a_batch_no_larger_than_its_corpus(plan, tmp_path, monkeypatch):
    # Once an earlier test has started autograd's threads, a fork of this process cannot train.
    fresh = multiprocessing.get_context("spawn")
    monkeypatch.setattr(multiprocessing, "get_context", lambda _: fresh)
    soundfile.write(tmp_path / "a.wav", tone(200, 1, 8000), 8000)
    own = ["--audio-dir", tmp_path, "--training-sets", "audio_train", *PAPER[:2], "--trains", "--"]
    status, lines, _ = plan(*own, "--network_conf", "channels=4")
    assert status == 0 and lines["Corpus"] == "audio_train: 1 files, 1 seconds"
    assert re.fullmatch(r"\d+\.?\d GB on this machine, for 1 seconds of audio", lines["Memory"])
    assert "steady needs" in plan(*own, "--network_conf", "refiner_channels=4", *STEADY)[2]


@pytest.mark.slow
def test_the_recipe_takes_that_step_before_it_prepares_anything(tmp_path):
    recipe = Recipe(tmp_path, "toy", batch_bins=10**15)
    error = recipe.run("--check_resources", "true", status=1).stderr
    assert "does not fit the memory" in error and not (recipe / "data").exists()
