import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import soundfile
import torch
import yaml
from espnet2.tasks.abs_task import AbsTask, scheduler_classes
from espnet2.train.abs_espnet_model import AbsESPnetModel
from models import STORED
from recipes import CONF, ROOT, TOY_ARGS, Recipe, configuration_of, configurations, curriculum
from signals import FS, batch_of, vowels

from slash_espnet import ESPnetSlashModel, SlashTask
from slash_espnet.benchmarks.host_waits import host_waits
from slash_espnet.benchmarks.training_step import waits_in_a_step
from slash_espnet.io.config import read_with_base, read_yaml
from slash_espnet.model.model_settings import ModelSettings
from slash_espnet.model.precision import fast_precision
from slash_espnet.plugin.alarms import CollapseAlarm, DivergenceAlarm, VoicingCollapse
from slash_espnet.plugin.batches import Preprocessor, collate
from slash_espnet.plugin.experiment import prepare_run, resolve_settings
from slash_espnet.plugin.model import ALARM_BATCHES
from slash_espnet.plugin.schedule import Trapezoid, steps_in_run
from slash_espnet.plugin.trainer import restore_checkpoint
from slash_espnet.tracking.zoo.load import load_network, read_weights
from slash_espnet.tracking.zoo.locate import BUNDLED_MODELS, locate_model
from slash_espnet.training.objective_settings import ObjectiveSettings

pytestmark = pytest.mark.slow

BATCH = {"speech": batch_of(vowels()[0][:9000]), "speech_lengths": torch.tensor([9000])}


def arguments(config, *options):
    return SlashTask.arguments([str(x) for x in ("--config", CONF / config, *options)])


def build(config, *options):
    return SlashTask.build_model(arguments(config, *options))


def starts_trained(config):
    return "--pretrained_model" in (CONF / config).read_text()


def starting(config):
    """The options of a shipped configuration, narrow or pretrained where it needs to be."""
    if starts_trained(config):
        return prepared("none", config, "--pretrained_model", "default")
    return prepared(
        "none", config, *["--encoder_conf", "channels=8"] * (config.stem == "train_paper")
    )


def as_it_starts(config):
    return SlashTask.build_model(starting(config))


every_configuration = pytest.mark.parametrize(
    "config", [Path(x) for x in configurations()], ids=str
)


@every_configuration
def test_late_in_a_run_every_weight_gets_a_gradient_but_those_of_heads_with_no_loss(config):
    model = as_it_starts(config)
    model.steps.fill_(10**6)
    model(**BATCH)[0].backward()
    heads = {"steady": "refiner.steady.", "confidence": "refiner.autocorrelation."}
    idle = tuple(head for loss, head in heads.items() if loss not in model.objective.weights)
    taught = [x for name, x in model.network.named_parameters() if not name.startswith(idle)]
    assert all(x.grad.isfinite().all() for x in taught)


@pytest.mark.parametrize(
    "config", sorted(x.relative_to(CONF) for x in CONF.glob("*.yaml")), ids=str
)
def test_a_step_never_waits_for_the_device(config):
    # Enough items for nearly every kind of voice and scene.
    assert waits_in_a_step(as_it_starts(config), items=12, samples=1200) == []


def test_the_alarms_read_a_device_only_now_and_then():
    model = build("train_toy.yaml").to("meta")
    stats = dict.fromkeys(("loss", "voiced_share"), torch.zeros((), device="meta"))
    with host_waits() as waits:
        for _ in range(2 * ALARM_BATCHES):
            model._watch(stats)
    assert len(waits) == 2


def test_fine_tuning_large_leaves_alone_the_part_that_no_loss_teaches():
    model = SlashTask.build_model(prepared("none", "finetune.yaml", "--pretrained_model", "large"))
    model(**BATCH)[0].backward()
    idle = {name.split(".")[1] for name, x in model.network.named_parameters() if x.grad is None}
    assert idle == {"steady", "autocorrelation"}


@every_configuration
def test_every_configuration_learns_from_a_batch_by_its_own_optimiser_and_schedule(config):
    model = SlashTask.build_model(args := starting(config))
    _, stats, weight = model.eval()(**BATCH, utt_id=["a"])
    assert isinstance(model, AbsESPnetModel) and isinstance(model, ESPnetSlashModel)
    assert weight == 1 and 0 <= stats["voiced_share"] <= 1
    (optimiser,), losses = SlashTask.build_optimizers(args, model.train()), []
    schedule = args.scheduler and scheduler_classes[args.scheduler](
        optimiser, **args.scheduler_conf
    )
    if isinstance(schedule, Trapezoid):
        schedule.begin(steps_in_run(args))
    for _ in range(12):  # an untrained path jumps about while the rate is still low
        torch.manual_seed(0)
        losses.append(model(**BATCH)[0])
        optimiser.zero_grad()
        losses[-1].backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), args.grad_clip)
        optimiser.step()
        schedule and schedule.step()
    assert losses[-1] < losses[0]


@pytest.mark.parametrize("config", ["train_paper", "train_paper_small", "ablation/paper_losses"])
def test_the_papers_configurations_change_only_the_signal_processing(config):
    model = build(f"{config}.yaml")
    assert issubclass(SlashTask, AbsTask)
    departures = {"guide_half_harmonics": 1, "guide_lowest_hz": 65, "spectral_corner_hz": 1000}
    choices = {"hum_share": 0.5, "pseudo_in_validation": False}
    assert model.objective.settings == ObjectiveSettings(**departures, **choices)
    found = model.network.settings
    paper = ModelSettings.of({"network_conf": {"max_aperiodicity": 0.85}})
    assert replace(found.network_conf, hop_length=120) == paper.network_conf
    assert found == paper or config != "train_paper"


def test_an_unvoiced_epoch_cannot_win_validation_by_its_pseudo_loss():
    objective = build("ablation/paper_losses.yaml").objective
    assert [objective.train(x).weight("pseudo", 0) for x in (True, False)] == [10, 0]


def test_draws_differ_between_steps_and_ranks_and_repeat_in_validation(monkeypatch):
    model = build("train_toy.yaml")

    def loss(seed):
        torch.manual_seed(seed)
        return model(**BATCH)[1]["loss_synth_pitch"].item()

    first_rank = loss(1)
    assert first_rank == loss(1) != loss(2)
    monkeypatch.setattr(torch.distributed, "is_initialized", lambda: True)
    monkeypatch.setattr(torch.distributed, "get_rank", lambda: 1)
    assert loss(1) != first_rank
    model.eval()
    assert loss(1) == loss(2)


def collated(uid, train, *options):
    args = arguments("train_toy.yaml", *options)
    return SlashTask.build_collate_fn(args, train)([(uid, {"speech": vowels()[0][:9000]})])[1]


def test_each_validation_batch_has_draws_of_its_own_that_repeat():
    model = build("train_toy.yaml").eval()
    by_model = [model(**BATCH, utt_id=[x])[0].item() for x in "abba"]
    by_loader = [collated(x, False)["voice_audio"].sum().item() for x in "abba"]
    for a, b, b_again, a_again in (by_model, by_loader):
        assert a == a_again != b == b_again
    assert len({collated("a", True)["voice_audio"].sum().item() for _ in range(2)}) == 2


@pytest.mark.parametrize(
    ("options", "in_loader"),
    [
        ("", True),
        ("--ngpu 1", False),
        ("--ngpu 1 --examples_in loader", True),
        ("--examples_in model", False),
        ("--collect_stats true", False),
    ],
)
def test_examples_are_made_once_by_the_loader_or_else_by_the_model(options, in_loader):
    batch, model = collated("a", True, *options.split()), build("train_toy.yaml")
    model.make_examples = mock.Mock(wraps=model.make_examples)
    assert model(**batch)[0].isfinite()
    assert ("voice_audio" in batch, model.make_examples.called) == (in_loader, not in_loader)


def test_the_curriculum_reaches_the_loader():
    silent = collated("a", True, "--curriculum_conf", "kinds.absent=1")
    assert not silent["voice_voiced"].any() and collated("a", True)["voice_voiced"].any()


def test_a_finished_run_is_extended_and_its_pack_has_the_curriculum(toy):
    toy.run("--stage", 3, "--stop_stage", 3, "--train_args", f"{TOY_ARGS} --max_epoch 3")
    checkpoint = torch.load(toy / "exp/slash_tiny/checkpoint.pth", weights_only=False)
    rates = [x["train"]["optim0_lr0"] / 0.008 for x in checkpoint["reporter"]["stats"].values()]
    # The log has the rate that follows each step. The first epoch is that of the short run.
    assert rates == pytest.approx([(1 + 1 + 0.5) / 4, (6 + 6 + 5 + 4) / 24, (3 + 2 + 1) / 24])
    with zipfile.ZipFile(toy / "exp/slash_tiny/slash_tiny.zip") as pack:
        stored = yaml.safe_load(pack.read("config.yaml"))["curriculum_conf"]
    assert stored == asdict(curriculum(rooms={"rt60_seconds": {"high": 3}}))
    refused = toy.run("--stage", 3, "--train_args", "--max_epoch 4", status=1)
    assert "another curriculum_conf" in refused.stderr


def test_the_error_of_a_rank_that_espnet_spawned_is_shown(toy):
    options = ["--stage", 2, "--stop_stage", 3, "--ngpu", 2, "--tag", "gpus"]
    done = toy.run(*options, status=1, CUDA_VISIBLE_DEVICES="")
    assert "ProcessExitedException" in (toy / "exp/slash_gpus/train.log").read_text()
    cause = done.stderr.splitlines()[-1]
    assert "ProcessExitedException" not in cause and re.search("NCCL|CUDA|GPU|device", cause), cause


def test_a_collapse_warns_and_then_stops_training(caplog):
    model = build("train_paper.yaml", "--network_conf", "channels=4", "--collapse_patience", "3")
    torch.nn.init.constant_(model.network.encoder.aperiodicity.bias, 9)
    with pytest.raises(VoicingCollapse, match="last 3 steps"):
        for _ in range(3):
            model(**BATCH)
    alarm = CollapseAlarm(patience=0)
    for share in [0] * 20 + [0.5] + [0] * 25:
        alarm.observe(share)
    assert caplog.text.count("Voicing has collapsed") == 1


@pytest.mark.parametrize("loss", [float("nan"), 1e6])
def test_a_runaway_loss_stops_training(loss):
    alarm = DivergenceAlarm()
    for value in [5.0, *[loss] * 19, 4.0, *[loss] * 19]:
        alarm.observe(value)
    with pytest.raises(FloatingPointError, match="diverged"):
        alarm.observe(loss)


def test_crops_are_random_in_training_and_fixed_in_validation():
    def starts(train):
        crop = Preprocessor(train, 100, None)
        return {crop("a", {"speech": np.arange(9000.0)})["speech"][0] for _ in range(5)}

    assert (len(starts(True)), len(starts(False))) == (5, 1)
    keys, batch = collate([("a", {"speech": np.ones(3)}), ("b", {"speech": np.ones(1)})])
    assert (keys, batch["speech"].tolist()) == (["a", "b"], [[1, 1, 1], [1, 0, 0]])


def test_two_ranks_train_and_a_killed_run_ends_as_an_unbroken_one(tmp_path):
    recipe = Recipe(tmp_path, "toy", "train_default.yaml", max_epoch=3, batch_bins=20000)
    options = ["--cpu_ranks", 2, "--stop_stage", 3]
    recipe.run(*options, "--tag", "whole")
    command = recipe.command(*options, "--stage", 2, "--tag", "killed")
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True) as process:
        while not (recipe / "exp/slash_killed/checkpoint.pth").exists():
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (recipe / "exp/slash_killed/valid.loss.ave.pth").exists()
    recipe.run(*options, "--stage", 3, "--tag", "killed")
    whole, killed = (
        torch.load(recipe / f"exp/slash_{x}/valid.loss.ave.pth") for x in ("whole", "killed")
    )
    torch.testing.assert_close(killed, whole, rtol=0, atol=0)
    assert "dist_world_size: 2" in (recipe / "exp/slash_whole/config.yaml").read_text()


def test_a_checkpoint_that_does_not_fit_is_named_and_the_run_carries_on(toy):
    shutil.rmtree(toy / "exp/slash_tiny")
    limited = ["bash", "-c", 'ulimit -f 100; exec "$@"', "-"]
    done = subprocess.run(
        [*limited, *toy.command("--stage", 3, "--stop_stage", 3)], capture_output=True, text=True
    )
    assert done.returncode == 1 and "slash_tiny: a checkpoint could not be written" in done.stderr
    assert not list((toy / "exp").rglob("*.p[at][rh]*"))
    toy.run("--stage", 3, "--stop_stage", 3)
    assert (toy / "exp/slash_tiny/valid.loss.ave.pth").exists()


def test_a_run_resumes_under_a_release_that_has_more_settings(tmp_path):
    with zipfile.ZipFile(ROOT / "test/stored/format1.zip") as pack:
        stored = yaml.safe_load(pack.read(next(x for x in pack.namelist() if "config" in x)))
    assert "stride" not in stored["network_conf"]
    stored.pop("training_data_digest", None)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(stored))
    torch.save({}, tmp_path / "checkpoint.pth")
    (tmp_path / "shape").write_text("a 1\n")
    (tmp_path / "noise.scp").write_text("a a.wav\n")
    as_it_began = [tmp_path, tmp_path / "config.yaml", "--noise_scp", tmp_path / "noise.scp"]
    as_it_began += ["--train_shape_file", tmp_path / "shape"]
    for part in ("train", "valid"):
        as_it_began += [
            f"--{part}_data_path_and_name_and_type",
            f"{tmp_path}/noise.scp,speech,sound",
        ]
    prepared(*as_it_began)
    with pytest.raises(ValueError, match="another encoder_conf;"):
        prepared(*as_it_began, "--network_conf", "stride=2")


def prepared(folder, config, *options):
    args = arguments(config, "--output_dir", folder, "--resume", "true", *options)
    prepare_run(args)
    return args


def test_fine_tuning_resumes_after_the_model_that_it_began_from_has_changed(tmp_path):
    start = ["--pretrained_model", shutil.copy(STORED / "format1.zip", tmp_path / "start.zip")]
    first = prepared(tmp_path, "finetune.yaml", *start)
    kept = *asdict(ModelSettings.of({})), "pretrained_model", "objective_conf", "adapt_with"
    stored = {x: vars(first)[x] for x in kept}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(stored))
    torch.save({}, tmp_path / "checkpoint.pth")
    shutil.copy(STORED / "format1_strided.zip", tmp_path / "start.zip")
    assert prepared(tmp_path, "finetune.yaml", *start).encoder_conf == first.encoder_conf
    with pytest.raises(ValueError, match="pretrained_model"):
        prepared(tmp_path, "finetune.yaml", "--pretrained_model", "default")


def test_a_pretrained_model_takes_the_settings_that_its_weights_allow():
    start = ["--pretrained_model", STORED / "format1.zip"]
    for setting in ("noncausal=true", "decoding=mean", "channels=20"):
        start += ["--network_conf", setting]
    args = prepared("none", "finetune.yaml", *start)
    assert [args.network_conf[x] for x in ("noncausal", "decoding")] == [True, "mean"]
    assert [args.encoder_conf[x] for x in ("channels", "stride")] == [20, 1]


@pytest.mark.parametrize("option", ["--encoder_conf", "--network_conf"])
@pytest.mark.parametrize(
    "text",
    [
        "encoder: compact\nencoder_conf: {channels: 4}",
        "network_conf: {encoder: compact, channels: 4}",
    ],
)
def test_an_encoders_setting_may_stand_in_either_block_and_an_option_wins(tmp_path, text, option):
    (config := tmp_path / "a.yaml").write_text(text)
    for options, channels in (([], 4), ([option, "channels=6"], 6)):
        assert build(config, *options).network.encoder.narrow.out_features == channels


def test_and_refuses_the_others_by_name():
    changes = ["--network_conf", "channels=8", "--network_conf", "noncausal=false"]
    with pytest.raises(ValueError, match=r"channels: 8 \(the model has \d+\), noncausal: False"):
        prepared("none", "finetune.yaml", "--pretrained_model", "large", *changes)


def test_a_path_can_be_neither_gained_nor_lost():
    for model, decoding in ((STORED / "format2.zip", "path"), ("default", "local")):
        start = ["--pretrained_model", model, "--network_conf", f"decoding={decoding}"]
        with pytest.raises(ValueError, match=f"decoding: {decoding} "):
            prepared("none", "finetune.yaml", *start)


def test_a_pretrained_models_range_can_grow_and_cannot_shrink():
    start = ["none", "finetune.yaml", "--pretrained_model", "default", "--network_conf"]
    model = SlashTask.build_model(prepared(*start, "highest_hz=2700"))
    assert model.network.encoder.range_hz == (45, 2700)
    with pytest.raises(ValueError, match="highest_hz: 1800"):
        prepared(*start, "highest_hz=1800")


def test_every_weight_is_loaded_from_a_checkpoint_in_a_folder_with_a_colon(tmp_path):
    folder = shutil.copytree(BUNDLED_MODELS["large"], tmp_path / "run-10:30")
    torch.save({"model": read_weights(folder / "model.pth")}, folder / "model.pth")
    model = SlashTask.build_model(prepared("none", "finetune.yaml", "--pretrained_model", folder))
    expected = load_network(*locate_model("large")).state_dict()
    torch.testing.assert_close(model.network.state_dict(), expected, rtol=0, atol=0)


def test_the_warm_up_counts_steps_of_the_optimiser():
    model, seen = build("train_toy.yaml", "--accum_grad", "3"), []
    model.objective.register_forward_pre_hook(lambda _, given: seen.append(given[2]))
    for _ in range(4):
        model(**BATCH)
    assert seen == [0, 0, 0, 1]


def test_a_checkpoint_that_was_cut_short_gives_way_to_the_one_before(tmp_path):
    for name, epoch in (("checkpoint.spare", 1), ("checkpoint.pth", 2)):
        torch.save({"epoch": epoch}, tmp_path / name)
    restore_checkpoint(tmp_path)
    assert torch.load(tmp_path / "checkpoint.pth") == {"epoch": 2}
    os.truncate(tmp_path / "checkpoint.pth", 300)
    restore_checkpoint(tmp_path)
    assert torch.load(tmp_path / "checkpoint.pth") == {"epoch": 1}


@pytest.mark.parametrize("name", BUNDLED_MODELS)
def test_a_bundled_model_was_trained_by_its_shipped_configuration(name):
    trained = read_yaml(BUNDLED_MODELS[name] / "config.yaml")
    shipped = arguments(configuration_of(name))
    prepare_run(shipped)
    resolve_settings(stored := Namespace(**trained))  # with the defaults of later settings
    trained = vars(stored)
    for key in read_with_base(CONF / configuration_of(name)).keys() - {"log_interval"}:
        assert trained[key] == vars(shipped)[key], key


RANK_PROGRAM = """
import os, sys, torch
from slash_espnet import SlashTask
from slash_espnet.plugin.trainer import SlashTrainer

class Reporting(SlashTrainer):
    @classmethod
    def run(cls, model, **kwargs):
        super().run(model=model, **kwargs)
        torch.save(model.state_dict(), f"rank{torch.distributed.get_rank()}.pth")

SlashTask.trainer = Reporting
SlashTask.main()
"""


def test_two_ranks_stay_equal_with_one_utterance_to_validate_on_and_an_untaught_head(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for seed in range(4):
        soundfile.write(f"{seed}.wav", vowels(seed)[0][:6000], FS)
    Path("wav.scp").write_text("".join(f"u{seed} {seed}.wav\n" for seed in range(4)))
    options = ["--config", CONF / "train_toy.yaml", "--output_dir", "exp", "--max_epoch", "1"]
    options += ["--network_conf", "autocorrelation=true", "--num_iters_per_epoch", "3"]
    for part, count in (("train", 4), ("valid", 1)):
        Path(part).write_text("".join(f"u{seed} 6000\n" for seed in range(count)))
        options += [f"--{part}_data_path_and_name_and_type", "wav.scp,speech,sound"]
        options += [f"--{part}_shape_file", part]
    ranks = [CONF.parent / "utils/cpu_ranks.sh", "2", sys.executable, "-c", RANK_PROGRAM]
    subprocess.run([*ranks, *options], check=True)
    first, second = torch.load("rank0.pth"), torch.load("rank1.pth")
    torch.testing.assert_close(first, second, rtol=0, atol=0)
    assert first["network.encoder.position"].any()


def test_audio_that_a_worker_cannot_open_is_named(tmp_path):
    recipe = Recipe(tmp_path, "toy", num_workers=1)
    recipe.run("--stop_stage", 2)
    for row in (recipe / "dump/raw/toy_train/wav.scp").read_text().splitlines():
        (recipe / row.split(maxsplit=1)[1]).write_text("no audio")
    cause = recipe.run("--stage", 3, "--stop_stage", 3, status=1).stderr.splitlines()[-1]
    assert "Error opening" in cause and "toy_train_" in cause, cause


@pytest.mark.parametrize("has_instructions", [False, True])
def test_use_amp_lowers_the_precision_only_on_a_cpu_that_gains_by_it(monkeypatch, has_instructions):
    monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: has_instructions)
    model, seen = build("train_default.yaml", "--use_amp", "true"), set()
    model.network.encoder.narrow.register_forward_hook(lambda *given: seen.add(given[2].dtype))
    assert model(**BATCH)[0].dtype == torch.float32
    assert seen == {torch.bfloat16 if has_instructions else torch.float32}


@pytest.mark.parametrize(
    ("capability", "dtype"),
    [((6, 1), None), ((7, 0), torch.float16), ((7, 5), torch.float16), ((8, 0), torch.bfloat16)],
)
def test_use_amp_takes_the_precision_that_a_gpu_has_instructions_for(
    monkeypatch, capability, dtype
):
    monkeypatch.setattr(torch.cuda, "get_device_capability", lambda _: capability)
    assert fast_precision(torch.device("cuda")) == dtype


@pytest.mark.parametrize("config", ["train_default.yaml", "train_paper_small.yaml"])
def test_float16_under_espnets_bfloat16_gives_the_gradient_of_float32(monkeypatch, config):
    # An untrained model's peaks nearly tie, so rounding would choose another path through them.
    no_path = ["--network_conf", "decoding=local"] * (config == "train_default.yaml")
    model, seen = build(config, "--use_amp", "true", *no_path), set()
    layer = next(x for x in model.network.encoder.modules() if "Conv" in type(x).__name__)
    layer.register_forward_hook(lambda *given: seen.add(given[2].dtype))

    def gradient(dtype):
        monkeypatch.setattr("slash_espnet.plugin.model.fast_precision", lambda _: dtype)
        torch.manual_seed(0)
        with torch.autocast("cpu", torch.bfloat16):
            loss = model(**BATCH)[0]
        return torch.autograd.grad(256 * loss, layer.weight)[0].flatten()

    assert torch.cosine_similarity(gradient(torch.float16), gradient(None), dim=0) > 0.99
    assert seen == {torch.float16, torch.float32}
