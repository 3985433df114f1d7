"""A resumed run is the same run, or is refused."""

import shutil
import sys
from pathlib import Path

import pytest
import soundfile
import torch
from espnet2.train.trainer import Trainer
from recipes import CONF
from signals import FS, vowels

from slash_espnet import train
from slash_espnet.io.config import read_yaml
from slash_espnet.plugin.experiment import prepare_run
from slash_espnet.plugin.task import SlashTask
from slash_espnet.tracking.zoo.locate import BUNDLED

pytestmark = pytest.mark.slow

TINY = """
network_conf: {encoder: compact, channels: 4, hop_length: 240}
objective_conf: {weights: {pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0}}
batch_bins: 2000
num_workers: 0
use_amp: true
scheduler: trapezoid
scheduler_conf: {warmup_steps: 1}
max_epoch: 1
num_iters_per_epoch: 3
keep_nbest_models: 1
"""


def options(*more):
    given = ["--output_dir=exp", "--resume=true", "--noise_scp=noise.scp"]
    for part in ("train", "valid"):
        given += [f"--{part}_data_path_and_name_and_type={part}.scp,speech,sound"]
        given += [f"--{part}_shape_file=shape"]
    return [*given, *more]


def run(*more):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["train", "--config", "tiny.yaml", *options(*more)])
        return train.main()


def record(name, seed):
    soundfile.write(f"{name}.wav", vowels(seed)[0][6000:9000], FS)


@pytest.fixture(scope="module")
def first_epoch(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("begun"))
        for seed, name in enumerate(("train", "valid", "noise")):
            record(name, seed)
            Path(f"{name}.scp").write_text(f"u {name}.wav\n")
        Path("shape").write_text("u 3000\n")
        Path("tiny.yaml").write_text(TINY)
        assert run() == 0
    return folder


@pytest.fixture(autouse=True)
def begun(first_epoch, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(first_epoch, tmp_path / "run", symlinks=True))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("--num_iters_per_epoch 1", "num_iters_per_epoch (it had 3)"),
        ("--accum_grad 3", "accum_grad (it had 1)"),
        ("--grad_clip 1", "grad_clip"),
        ("--freeze_param network", "freeze_param"),
        ("--keep_nbest_models 2", "keep_nbest_models"),
        ("--batch_type unsorted", "batch_type"),
        ("--noise_scp none", "noise_scp"),
        ("--music_scp noise.scp", "music_scp"),
    ],
)
def test_another_setting_is_refused_by_name_and_nothing_is_written(capsys, change, named):
    before = Path("exp/config.yaml").read_bytes()
    assert run("--max_epoch", "2", *change.split()) == 1
    assert named in capsys.readouterr().err and Path("exp/config.yaml").read_bytes() == before


@pytest.mark.parametrize("name", ["train", "valid", "noise"])
def test_other_audio_of_the_same_name_and_length_is_refused(capsys, name):
    record(name, 9)
    assert run("--max_epoch", "2") == 1
    assert f"was trained with another {name}" in capsys.readouterr().err


def test_other_weights_under_the_teachers_name_are_refused(capsys):
    teacher = Path(shutil.copytree(BUNDLED / "live", "teacher"), "model.pth")
    taught = ("--output_dir=new", "--objective_conf", "teacher=teacher")
    assert run(*taught) == 0
    torch.save({name: x * 1.01 for name, x in torch.load(teacher).items()}, teacher)
    assert run(*taught, "--max_epoch=2") == 1
    assert "was trained with another teacher" in capsys.readouterr().err


def test_a_run_goes_on_after_a_release_has_improved_its_bundled_teacher():
    taught = ("--output_dir=new", "--objective_conf", "teacher=live")
    assert run(*taught) == 0
    config = Path("new/config.yaml")
    assert "teacher_digest: null" in config.read_text()
    config.write_text(config.read_text().replace("teacher_digest: null", "teacher_digest: earlier"))
    assert run(*taught, "--max_epoch=2") == 0


def test_it_learns_on_when_made_longer_with_its_audio_moved_and_another_log():
    Path("train.wav").rename("moved.wav")
    Path("train.scp").write_text("u moved.wav\n")
    before = torch.load("exp/1epoch.pth")["network.encoder.position"]
    assert run("--max_epoch=2", "--log_interval=7", "--keep_nbest_models=1") == 0
    assert not torch.equal(torch.load("exp/2epoch.pth")["network.encoder.position"], before)


def test_a_step_that_an_epoch_leaves_unfinished_makes_no_difference():
    uneven = ["--accum_grad=2", "--num_iters_per_epoch=3", "--scheduler_conf", "total_steps=2"]
    for folder, epochs in (("whole", 2), ("broken", 1), ("broken", 2)):
        assert run(*uneven, f"--output_dir={folder}", f"--max_epoch={epochs}") == 0
    whole, broken = (torch.load(f"{x}/2epoch.pth") for x in ("whole", "broken"))
    torch.testing.assert_close(broken, whole, rtol=0, atol=0)


@pytest.mark.parametrize(
    ("name", "conf"),
    [("trapezoid", "{total_steps: 3}"), ("onecyclelr", "{max_lr: 0.01, cycle_momentum: false}")],
)
def test_a_run_is_not_made_longer_than_its_learning_rate(capsys, name, conf):
    Path("tiny.yaml").write_text(TINY.replace("trapezoid", name).replace("{warmup_steps: 1}", conf))
    assert run("--output_dir=new") == 0
    assert read_yaml(Path("new/config.yaml"))["scheduler_conf"]["total_steps"] == 3
    assert run("--output_dir=new", "--max_epoch=2") == 1
    assert "has 6 steps, but its learning rate ends after 3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "batches", "steps"),
    [
        ("", 1200, 4800),
        ("--accum_grad 4", 4800, 4800),
        ("--accum_grad=4 --num_iters_per_epoch=4800", 4800, 4800),
        ("--accum_grad 4 --num_iters_per_epoch 1200", 1200, 1200),
        ("--max_epoch 8", 1200, 9600),
    ],
)
def test_accumulating_keeps_the_steps_and_the_cycle_ends_with_the_run(change, batches, steps):
    args = SlashTask.arguments(["--config", str(CONF / "train_paper_small.yaml"), *change.split()])
    prepare_run(args)
    assert (args.num_iters_per_epoch, args.scheduler_conf["total_steps"]) == (batches, steps)


def test_a_run_that_began_with_no_scaler_resumes_with_one(monkeypatch):
    assert torch.load("exp/checkpoint.pth", weights_only=False)["scaler"] == {}
    module = sys.modules[Trainer.__module__]
    monkeypatch.setattr(module, "GradScaler", lambda *_, **__: torch.amp.GradScaler("cpu", 4.0))
    for epochs in (2, 3):
        assert run(f"--max_epoch={epochs}") == 0
    assert torch.load("exp/checkpoint.pth", weights_only=False)["scaler"]["_growth_tracker"] == 6
