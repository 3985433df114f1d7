"""Runs that earlier releases stopped after one epoch.

Format 1 has the paper's encoder and losses, and format 2 every part of the refiner.
"""

import sys
import zipfile
from pathlib import Path

import pytest
import soundfile
import torch
from models import STORED
from signals import FS, vowels

from slash_espnet import SlashTask, Speech2Pitch, train
from slash_espnet.io.config import read_yaml
from slash_espnet.tracking.zoo.model_migration import migrate_names

pytestmark = pytest.mark.slow

DATA = [
    word
    for part in ("train", "valid")
    for word in (
        f"--{part}_data_path_and_name_and_type=wav.scp,speech,sound",
        f"--{part}_shape_file=shape",
    )
]


def write_data():
    lengths = {f"u{seed}": 6000 + 1500 * seed for seed in range(2)}
    for seed, (key, length) in enumerate(lengths.items()):
        soundfile.write(f"{key}.wav", vowels(seed)[0][3000 : 3000 + length], FS)
    Path("wav.scp").write_text("".join(f"{key} {key}.wav\n" for key in lengths))
    Path("shape").write_text("".join(f"{key} {length}\n" for key, length in lengths.items()))


@pytest.fixture(params=["format1", "format2"])
def resume(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_data()
    zipfile.ZipFile(STORED / f"{request.param}_checkpoint.zip").extractall()

    def run(*options):
        monkeypatch.setattr(sys, "argv", ["train", "--config", "exp/config.yaml", *DATA, *options])
        assert train.main() == 0

    return run


def test_its_weights_have_the_validation_losses_that_they_had(resume):
    frozen = ["--init_param", "exp/1epoch.pth", "--optim_conf", "lr=0"]
    resume("--output_dir", "again", "--max_epoch", "1", *frozen)
    then, now = (
        torch.load(f"{x}/checkpoint.pth", weights_only=False)["reporter"]["stats"][1]["valid"]
        for x in ("exp", "again")
    )
    losses = {name: value for name, value in then.items() if name.startswith("loss")}
    weights = read_yaml(Path("again/config.yaml"))["objective_conf"]["weights"]
    assert losses.keys() == {"loss", *(f"loss_{name}" for name, x in weights.items() if x)}
    assert {name: now[name] for name in losses} == pytest.approx(losses, rel=1e-3, abs=1e-6)


def test_it_is_a_model_too(resume):
    stored, alone = (Speech2Pitch.from_pretrained(f"exp/{x}.pth") for x in ("checkpoint", "1epoch"))
    assert (stored(vowels()[0], FS).continuous_f0 == alone(vowels()[0], FS).continuous_f0).all()


def test_espnet_builds_its_model_from_its_files(resume):
    model, _ = SlashTask.build_model_from_file("exp/config.yaml", "exp/1epoch.pth")
    ours, stored = (
        sum(x.abs().sum() for x in weights.values())
        for weights in (model.state_dict(), torch.load("exp/1epoch.pth"))
    )
    assert ours == stored


def test_it_resumes_by_its_own_configuration_and_learns_what_it_would_have(resume):
    resume("--resume", "true", "--max_epoch", "2")
    before, after, expected = map(torch.load, ("exp/1epoch.pth", "exp/2epoch.pth", "expected.pth"))
    migrate_names(before), migrate_names(expected)
    assert torch.load("exp/valid.loss.ave.pth").keys() == after.keys()
    assert after.keys() == expected.keys()
    error, change = (
        sum((weights[name] - x).square().sum() for name, x in expected.items() if name != "steps")
        for weights in (after, before)
    )
    # Adam magnifies the rounding of gradients that are near zero.
    assert after["steps"] == 6 and error.sqrt() < 0.15 * change.sqrt()
