"""Both routes into ESPnet's real TTS tasks, with the smallest FastSpeech2 and JETS."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch
import yaml
from signals import FS, vowels

from slash_espnet import register_pitch_extractor

HOP = 64
LAUNCHER = Path(sys.executable).with_name("slash-python")
SMALL = {"adim": 4, "aheads": 1, "elayers": 1, "eunits": 4, "dlayers": 1, "dunits": 4} | {
    f"{name}_predictor_{key}": value
    for name in ("duration", "pitch", "energy")
    for key, value in (("layers", 1), ("chans", 4))
}
FEATURES = {"fs": FS, "n_fft": 256, "hop_length": HOP}
JETS = {
    "generator_params": SMALL
    | {
        "segment_size": 8,
        "generator_channels": 16,
        "generator_upsample_scales": [8, 8],
        "generator_upsample_kernel_sizes": [16, 16],
        "generator_resblock_kernel_sizes": [3],
        "generator_resblock_dilations": [[1]],
    },
    "discriminator_type": "hifigan_period_discriminator",
    "discriminator_params": {"period": 2, "channels": 4, "max_downsample_channels": 4},
    "mel_loss_params": FEATURES | {"n_mels": 8},
    "sampling_rate": FS,
}
MODELS = {
    "fastspeech2": ("tts", SMALL | {"postnet_layers": 0}, "fastspeech2.fastspeech2.FastSpeech2"),
    "jets": ("gan_tts", JETS, "jets.jets.JETS"),
}


@pytest.fixture(autouse=True)
def _no_nltk_download(tmp_path, monkeypatch):
    for name in (
        "taggers/averaged_perceptron_tagger.zip",
        "taggers/averaged_perceptron_tagger_eng.zip",
        "corpora/cmudict.zip",
    ):
        (tmp_path / "nltk" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "nltk" / name).write_bytes(b"PK\5\6" + bytes(18))
    monkeypatch.setenv("NLTK_DATA", str(tmp_path / "nltk"))


@pytest.fixture
def dump(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (0, 1):
        soundfile.write(f"u{seed}.wav", vowels(seed)[0][: 199 * HOP], FS)
    Path("wav.scp").write_text("u0 u0.wav\nu1 u1.wav\n")
    Path("text").write_text("u0 abc\nu1 cab\n")
    Path("durations").write_text("u0 90 0 100 10\nu1 70 60 50 20\n")
    Path("tokens").write_text("<blank>\n<unk>\na\nb\nc\n<sos/eos>\n")
    return tmp_path


def options(model, *data):
    per_token = {"use_token_averaged_f0": model != "jets", "reduction_factor": 1}
    config = {
        "tts": model,
        "tts_conf": MODELS[model][1],
        "token_type": "char",
        "token_list": "tokens",
    }
    config |= {"feats_extract_conf": FEATURES | {"n_mels": 8}, "normalize": None}
    config |= {"pitch_extract_conf": FEATURES | per_token, "energy_extract": "energy"}
    energy = {key.replace("f0", "energy"): value for key, value in per_token.items()}
    config |= {
        "feats_extract": "fbank",
        "energy_extract_conf": FEATURES | energy,
        "num_workers": 0,
        "max_epoch": 2,
    }
    config |= {"use_tensorboard": False, "use_matplotlib": False, "batch_type": "unsorted"}
    config |= {"best_model_criterion": [["train", "total_count", "max"]], "keep_nbest_models": 1}
    Path("tts.yaml").write_text(yaml.safe_dump(config))
    data += ("text,text,text", "wav.scp,speech,sound")
    data += ("durations,durations,text_int",) * (model != "jets")
    flags = [f"--{x}_data_path_and_name_and_type={y}" for x in ("train", "valid") for y in data]
    return ["--config=tts.yaml", "--train_shape_file=text", "--valid_shape_file=text", *flags]


@pytest.mark.parametrize("route", ["registered", "extracted"])
@pytest.mark.parametrize("model", MODELS)
def test_a_tts_model_trains_on_our_pitch_and_speaks(cli, dump, monkeypatch, model, route):
    from espnet2.bin.tts_inference import Text2Speech

    task, _, class_path = MODELS[model]
    train = import_module(f"espnet2.bin.{task}_train").main
    for name in ("tts", "gan_tts"):
        table = import_module(f"espnet2.tasks.{name}").pitch_extractor_choices
        monkeypatch.setattr(table, "classes", {"dio": table.classes["dio"]})
    monkeypatch.setattr("pyworld.dio", lambda *_, **__: pytest.fail("Dio was called"))
    per_token = ["--durations", "durations"] * (model != "jets")
    assert cli("tts-pitch", ".", "-o", "pitch", "--hop-length", HOP, *per_token)[0] == 0
    if route == "registered":
        register_pitch_extractor()
        for_stats = for_training = [*options(model), "--pitch_extract=slash"]
    else:
        given = options(model, "pitch/pitch.scp,pitch,kaldi_ark")
        for_stats, for_training = [*given, "--pitch_extract=none"], [*given, "--pitch_extract=dio"]

    train([*for_stats, "--collect_stats=true", "--output_dir=stats"])
    collected, ours = np.load("stats/train/pitch_stats.npz"), np.load("pitch/pitch_stats.npz")
    for name in ("count", "sum", "sum_square"):
        np.testing.assert_allclose(collected[name], ours[name], rtol=1e-4)

    module, _, name = class_path.rpartition(".")
    network, received = getattr(import_module(f"espnet2.{task}.{module}"), name), []
    forward = network.forward

    def listening(self, *args, **kwargs):
        received.append(kwargs["pitch"].sum().item())
        return forward(self, *args, **kwargs)

    monkeypatch.setattr(network, "forward", listening)
    train([*for_training, "--output_dir=exp"])
    assert len(received) >= 4
    np.testing.assert_allclose(received, ours["sum"][0], rtol=1e-4)
    assert not [key for key in torch.load("exp/latest.pth") if "pitch_extract" in key]
    spoken = Text2Speech("exp/config.yaml", "exp/latest.pth")("abcabc", decode_conf=None)
    assert spoken["wav"].isfinite().all() and len(spoken["wav"])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("durations", "u0 90 0 100 10\nu1 70 60 50 19\n", "u1"),
        ("durations", "u1 200\nu0 200\n", "line 1: has u1 where wav.scp has u0"),
        ("text", "u0 abc\n", "u1 is missing"),
    ],
)
def test_tts_pitch_names_the_utterance_that_does_not_fit(cli, dump, name, text, message):
    Path(name).write_text(text)
    status, _, errors = cli(
        "tts-pitch", ".", "-o", "pitch", "--hop-length", HOP, "--durations", "durations"
    )
    assert status == 1 and message in errors[0]


def test_the_launcher_runs_espnet_with_our_extractor_and_anything_else_as_python(dump):
    command = [LAUNCHER, "-m", "espnet2.bin.tts_train", *options("fastspeech2")]
    subprocess.run(
        [*command, "--pitch_extract=slash", "--collect_stats=true", "--output_dir=s"], check=True
    )
    assert np.load("s/train/pitch_stats.npz")["count"] == 8
    assert subprocess.check_output([LAUNCHER, "-c", "print(6 * 7)"]) == b"42\n"


@pytest.mark.parametrize("family", ["tts", "svs"])
def test_both_tasks_of_a_family_know_the_name_in_a_spawned_worker(dump, family):
    """The real launcher runs a stand-in for ESPnet's main, which spawns only with several GPUs."""
    Path("worker.py").write_text(
        f"""
import importlib, multiprocessing

def report():
    for task in ("{family}", "gan_{family}"):
        table = importlib.import_module("espnet2.tasks." + task).pitch_extractor_choices
        print(table.get_class("slash").__name__)

def main():
    multiprocessing.get_context("spawn").Process(target=report).start()
"""
    )
    stand_in = f"import sys, worker; sys.modules['espnet2.bin.{family}_train'] = worker"
    Path("sitecustomize.py").write_text(stand_in)
    command = [LAUNCHER, "-m", f"espnet2.bin.{family}_train"]
    out = subprocess.check_output(command, text=True, env=os.environ | {"PYTHONPATH": str(dump)})
    assert out.count("SlashPitch") == 2
