"""Our pitch in ESPnet's real TTS and singing tasks, and the ways in which Dio's could get in."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch
import yaml
from models import STORED
from recipe_stages import avoid_nltk_download, forget_our_extractor, run_sh
from signals import FS
from tiny_voices import HOP, MODELS, SCORE, SETS, write_config, write_recipe, write_scripts

from slash_espnet import Speech2Pitch, register_pitch_extractor
from slash_espnet.plugin import launcher
from slash_espnet.plugin.tts import pitch_source

pytestmark = pytest.mark.slow

LAUNCHER = Path(sys.executable).with_name("slash-python")
MANUAL = (Path(__file__).parents[3] / "docs/tts.md").read_text()
NETWORKS = {
    "fastspeech2": "espnet2.tts.fastspeech2.fastspeech2.FastSpeech2",
    "jets": "espnet2.gan_tts.jets.jets.JETS",
    "visinger2": "espnet2.gan_svs.vits.vits.VITS",
}
RECIPES = {
    "fastspeech2": ("--teacher_dumpdir", "exp/teacher/decode"),
    "jets": ("--tts_task", "gan_tts"),
    "visinger2": (
        *("--svs_task", "gan_svs", "--feats_normalize", "none"),
        *("--score_feats_extract", "syllable_score_feats"),
    ),
}
GUARDED = ("--python", "slash-python")
KEPT = ("--write_collected_feats", "true")
OURS = (*GUARDED, "--train_args", "--pitch_extract slash", "--f0min", "45", "--f0max", "1800")
GIVEN = " ".join(
    f"--{part}_data_path_and_name_and_type pitch/pitch.scp,pitch,kaldi_ark" for part in SETS
)


@pytest.fixture(autouse=True)
def _recipe(tmp_path, monkeypatch):
    avoid_nltk_download(tmp_path / "nltk", monkeypatch)
    monkeypatch.chdir(tmp_path)
    write_recipe()
    yield
    forget_our_extractor()


def recipe(model):
    return (*RECIPES[model], "--train_config", f"conf/tuning/train_{model}.yaml")


def collect(*options, model="jets"):
    run_sh(*recipe(model), *options, "--stop_stage", 5 if model == "visinger2" else 6)


def train(*options, model="jets"):
    run_sh(*recipe(model), *options, "--stage", 6 if model == "visinger2" else 7)


def files_in(folder):
    return {x: x.read_bytes() for x in Path(folder).rglob("*") if x.is_file()}


def in_one_command(cli, *arguments):
    """Run ``slash-pitch tts``, and then the stages that it asked ESPnet's script for."""
    write_scripts("svs" if "--svs_task" in arguments else "tts")
    assert cli("tts", *arguments)[0] == 0
    run_sh(*Path("called").read_text().splitlines())


def listen(monkeypatch, model):
    """Collect the pitch that the network is trained on."""
    module, _, name = NETWORKS[model].rpartition(".")
    network, received = getattr(import_module(module), name), []
    forward = network.forward

    def listening(self, *args, **kwargs):
        # For the discriminator, ESPnet normalises collected pitch again; the cache hides it.
        if kwargs.get("forward_generator", True):
            received.append(kwargs["pitch"][..., 0].numpy().copy())
        return forward(self, *args, **kwargs)

    monkeypatch.setattr(network, "forward", listening)
    return received


def assert_trained_on_ours(received, model, **options):
    """Work out by hand what the network must get: filled, logged, averaged and normalised."""
    tracker, rows = Speech2Pitch.from_pretrained(**options), []
    for name, durations in (("u0", [90, 0, 100, 10]), ("u1", [70, 60, 50, 20])):
        f0 = tracker(soundfile.read(f"{name}.wav")[0], FS, HOP).f0
        f0 = f0[:188] if model == "visinger2" else f0  # as long as its labels
        f0 = np.interp(range(len(f0)), np.flatnonzero(f0), f0[f0 > 0])
        tokens = [
            x.mean() if len(x) else 0 for x in np.split(np.log(f0), np.cumsum(durations)[:-1])
        ]
        rows.append({"visinger2": f0, "jets": np.log(f0), "fastspeech2": tokens}[model])
    expected = np.array(rows)
    if model != "visinger2":
        expected = (expected - expected.mean()) / expected.std()
    assert len(received) >= 2
    for batch in received:
        np.testing.assert_allclose(batch, expected, rtol=2e-4, atol=2e-3)


def voice(model, train_config, model_file):
    """Load a model and synthesise, as its user would."""
    files = {"train_config": train_config, "model_file": model_file}
    if model == "visinger2":
        sing = import_module("espnet2.bin.svs_inference").SingingGenerate(
            **files, svs_task="gan_svs"
        )
        label = (np.array([[0, 0.25], [0.25, 0.3], [0.3, 0.5]]), list("abc"))
        torch.manual_seed(0)
        return sing({"label": label, "score": SCORE})["wav"]
    speak = import_module("espnet2.bin.tts_inference").Text2Speech(**files)
    speak.vocoder = None  # Griffin-Lim takes no seed
    torch.manual_seed(0)
    return speak("abcabc")["wav" if model == "jets" else "feat_gen_denorm"]


@pytest.mark.parametrize("model", MODELS)
def test_the_one_command_trains_on_our_pitch_and_stock_espnet_loads_it(
    cli, capfd, monkeypatch, model
):
    block = re.search(rf"slash-pitch tts (.*train_{model}\.yaml[^`]*)```", MANUAL)[1]
    received = listen(monkeypatch, model)
    in_one_command(cli, *shlex.split(block.replace("\\\n", "")))
    assert_trained_on_ours(received, model, f0min=45, f0max=2250)
    shown = re.findall(r"```text\n(.*?)```", MANUAL, re.DOTALL)[0]
    fit = "tokens" if model == "fastspeech2" else f"frames at a hop of {HOP}"
    assert shown.replace("frames at a hop of 256", fit) in capfd.readouterr().out
    (exp,) = Path("exp").glob(f"???_train_{model}_slash")
    audio = voice(model, exp / "config.yaml", exp / "latest.pth")
    assert audio.isfinite().all() and audio.any()


def test_the_one_command_computes_the_pitch_where_collected_pitch_would_be_spoilt(cli, monkeypatch):
    write_config("jets", tts_conf=MODELS["jets"]["tts_conf"] | {"cache_generator_outputs": False})
    received = listen(monkeypatch, "jets")
    options = (*recipe("jets"), "--stage", 7, "--train_args", "--pitch_extract dio", "--tag", "a")
    in_one_command(cli, "--model", "large", "run.sh", *options)
    assert_trained_on_ours(received, "jets", model_tag="large", f0min=45, f0max=2250)
    assert "collect_feats/" not in Path("exp/tts_a/config.yaml").read_text()


def test_the_one_command_resumes_and_lets_no_other_pitch_in(cli):
    def ours(*options, model="default"):
        in_one_command(cli, "--model", model, "run.sh", *recipe("fastspeech2"), *options)

    run_sh(*recipe("fastspeech2"), *KEPT)
    dios = files_in("exp/stats") | files_in("exp/tts_plain")
    mine = ("--tts_stats_dir", "exp/mine", "--tag", "mine", "--stage", 7)
    ours(*mine)
    for options, message in (
        (("--tts_stats_dir", "exp/stats"), "exp/stats: holds no statistics of SLASH's"),
        (("--tts_stats_dir", "exp/stats", "--stage", 6), "last used with dio, not slash"),
        (("--tag", "plain"), "exp/tts_plain: its training began with other pitch"),
        (("--f0max", 500), "collected with f0max 2250, and training asks for 500"),
        (("--stage", 6, "--train_args", f"--pitch_extract none {GIVEN}"), "would take the place"),
    ):
        with pytest.raises(SystemExit, match=message):
            ours(*mine, *options)
    with pytest.raises(SystemExit, match="with model default, and training asks for large"):
        ours(*mine, model="large")
    assert files_in("exp/stats") | files_in("exp/tts_plain") == dios
    ours(*mine, "--train_args", "--max_epoch 2 --keep_nbest_models 2")
    assert torch.load("exp/tts_mine/checkpoint.pth", weights_only=False)["reporter"]["epoch"] == 2


def test_the_one_command_says_when_a_model_takes_no_pitch(cli, capfd):
    write_config("jets", pitch_extract=None)
    in_one_command(cli, "run.sh", *recipe("jets"), "--stop_stage", 6)
    assert "warning: pitch_extract is none" in capfd.readouterr().err


def test_pitch_extracted_beforehand_reaches_stock_espnet(cli, monkeypatch):
    model, durations = "fastspeech2", "exp/teacher/decode/dev/durations"
    options = ("-o", "pitch", "--config", "run.sh", "--durations", durations)
    assert cli("tts-pitch", "dump/raw/dev", *options)[0] == 0
    collect(*KEPT, "--train_args", f"--pitch_extract none {GIVEN}", model=model)
    assert cli("tts-check", "exp/stats")[0] == 0
    received = listen(monkeypatch, model)
    train(*GUARDED, model=model)
    assert_trained_on_ours(received, model)
    theirs = np.load("exp/stats/train/pitch_stats.npz")
    for name, ours in np.load("pitch/pitch_stats.npz").items():
        np.testing.assert_allclose(ours, theirs[name], rtol=1e-5)


@pytest.mark.parametrize("model", ["fastspeech2", "visinger2"])
def test_a_model_that_names_slash_is_shared_with_stock_espnet(cli, monkeypatch, model):
    from espnet2.bin.pack import main as pack
    from espnet2.main_funcs.pack_funcs import unpack

    family = "svs" if model == "visinger2" else "tts"
    conf = MODELS[model]["pitch_extract_conf"] | {"model": "default", "reduction_factor": None}
    options = (*GUARDED, "--tag", "slash", "--f0min", 45, "--f0max", 1800)
    if family == "svs":
        conf |= {"fs": FS, "hop_length": HOP, "f0min": 45.5, "f0max": None}
        options += ("--pitch_extract", "slash")
    write_config(model, pitch_extract="slash", pitch_extract_conf=conf)
    received = listen(monkeypatch, model)
    run_sh(*recipe(model), *options)
    assert cli("tts-check", "exp/stats")[0] == 0
    assert_trained_on_ours(received, model, f0min=45, f0max=1800)
    files = [f"exp/{family}_slash/{name}" for name in ("config.yaml", "latest.pth")]
    assert not [key for key in torch.load(files[1]) if "pitch_extract" in key]
    register_pitch_extractor(family)
    expected = voice(model, *files)
    forget_our_extractor()
    with pytest.raises(ValueError, match="pitch_extract"):
        voice(model, *files)

    assert cli("tts-share", f"exp/{family}_slash", "-o", "shared.zip")[0] == 0
    options = [f"--option={x}" for x in Path("exp/stats/train").glob("*_stats.npz")]
    options += [f"--train_config={files[0]}", f"--model_file={files[1]}", "--outpath=recipe.zip"]
    pack([family, *options])
    assert cli("tts-share", "recipe.zip", "-o", "repacked.zip")[0] == 0
    shutil.rmtree("exp")
    for name in ("shared", "repacked"):
        unpacked = unpack(f"{name}.zip", name)
        assert torch.equal(voice(model, **unpacked), expected) and expected.any()
        assert "1e3" in yaml.safe_load(Path(unpacked["train_config"]).read_text())["token_list"]
    with zipfile.ZipFile("recipe.zip") as old, zipfile.ZipFile("repacked.zip") as new:
        assert [x for x in old.namelist() if old.read(x) != new.read(x)] == [files[0]]


def test_dio_does_not_replace_our_pitch_unnoticed(cli):
    collect(*OURS, *KEPT, "--nj", 2)
    before = files_in("exp/stats/logdir/stats.1")
    with pytest.raises(SystemExit, match="^error: exp/stats/logdir/stats.1: .*slash, not dio"):
        collect(*GUARDED, *KEPT, "--nj", 2)
    assert files_in("exp/stats/logdir/stats.1") == before
    shutil.copytree("exp/stats/logdir/stats.2", "ours")

    collect(*KEPT, "--nj", 2)
    status, out, errors = cli("tts-check", "exp/stats")
    assert status == 1 and out.count("the pitch is Dio's, and fits") == 2
    assert errors[0].endswith(
        "exp/stats/train/collect_feats/pitch.scp: the pitch is Dio's, not SLASH's"
    )
    assert cli("tts-check", "exp/stats", "--expect", "dio")[0] == 0
    with pytest.raises(SystemExit, match="dio, not slash"):
        collect(*OURS)
    with pytest.raises(SystemExit, match="the pitch that Dio left here"):
        train(*OURS)

    shutil.copytree("ours/valid", "exp/stats/logdir/stats.2/valid", dirs_exist_ok=True)
    status, out, _ = cli("tts-check", "exp/stats", "--expect", "dio")
    assert status == 1 and "valid: 2 utterances; the pitch is Dio's and partly SLASH's" in out


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        ("fastspeech2", "train/pitch_stats.npz: not the statistics of the collected pitch"),
        ("visinger2", "shared with a later run of pitch_extract dio"),
    ],
)
def test_a_folder_that_a_dio_run_has_shared_is_found_out(cli, model, fault):
    collect(*OURS, *KEPT, model=model)
    collect(model=model)
    status, out, errors = cli("tts-check", "exp/stats")
    assert status == 1 and out.count("the pitch is SLASH's") == 2 and fault in errors[0]
    assert "the pitch is SLASH's, not Dio's" in cli("tts-check", "exp/stats", "--expect=dio")[2][0]
    if model == "fastspeech2":
        with pytest.raises(SystemExit, match=fault):
            train(*GUARDED, model=model)


def test_our_statistics_without_our_pitch_do_not_lead_to_training_with_dio(cli):
    collect(*OURS, *KEPT)
    for folder in list(Path("exp").rglob("collect_feats")):
        shutil.rmtree(folder)
    collect(*OURS)
    status, out, errors = cli("tts-check", "exp/stats")
    assert status == 1 and "--write_collected_feats true" in errors[0]
    assert out.startswith("no pitch is collected") and out.endswith("with dio\n")
    with pytest.raises(SystemExit, match="would compute its pitch with Dio"):
        train(*GUARDED)


def test_stale_dio_pitch_under_our_statistics_is_found_out(cli):
    collect(*KEPT)
    register_pitch_extractor()
    collect("--train_args", "--pitch_extract slash", "--f0min", 300, "--f0max", 1800)
    status, out, _ = cli("tts-check", "exp/stats")
    assert status == 1 and out.count("the pitch is Dio's") == 2


def test_a_stray_config_yaml_does_not_stop_the_launcher():
    Path("exp/stats/logdir/stats.1").mkdir(parents=True)
    Path("exp/stats/logdir/stats.1/config.yaml").touch()
    collect(*OURS)
    assert np.load("exp/stats/train/pitch_stats.npz")["count"] == 400


@pytest.mark.parametrize(("hop", "frames"), [(75, 170), (50, 255)])
def test_pitch_of_another_hop_is_found_out(cli, hop, frames):
    assert cli("tts-pitch", "dump/raw/dev", "-o", "pitch", "--hop-length", hop)[0] == 0
    with pytest.raises(SystemExit, match="Dio would replace the pitch that is given"):
        collect(*GUARDED, *KEPT, "--train_args", GIVEN)
    collect(*KEPT, "--train_args", f"--pitch_extract none {GIVEN}")
    fault = f"u0 has {frames} values for 200 frames, as if its hop were {hop} and not {HOP}"
    status, out, errors = cli("tts-check", "exp/stats")
    assert status == 1 and out.endswith("the pitch is SLASH's\n") and errors[0].endswith(fault)
    with pytest.raises(SystemExit, match=fault):
        train(*GUARDED)
    with pytest.raises(SystemExit, match=f"at a hop of {HOP}, and training has 128"):
        train(*GUARDED, "--n_shift", 128)


@pytest.mark.parametrize("settings", [{"fs": FS}, {"hop_length": HOP}])
def test_a_singer_is_not_trained_at_the_extractors_default_hop_or_rate(settings):
    write_config("visinger2", pitch_extract_conf=settings)
    with pytest.raises(SystemExit, match=f"put fs: {FS} and hop_length: {HOP} in"):
        train(*GUARDED, "--pitch_extract", "slash", model="visinger2")


def test_the_launchers_example():
    import_module("espnet2.tasks.gan_tts")  # the first import prints
    assert doctest.testmod(launcher) == (0, 3)


@pytest.mark.parametrize("route", ["collected", "given"])
def test_pitch_from_an_earlier_model_still_passes_unless_one_is_named(cli, monkeypatch, route):
    monkeypatch.setattr(pitch_source, "MATCH_CENTS", 0.01)  # on made vowels all models agree
    earlier = STORED / "format1.zip"
    if route == "collected":
        collect(*OURS[:3], f"{OURS[3]} --pitch_extract_conf model={earlier}", *KEPT)
        saved = Path("exp/stats/logdir/stats.1/config.yaml")
        config = yaml.safe_load(saved.read_text())
        del config["pitch_extract_conf"]["model"]
        saved.write_text(yaml.safe_dump(config))
    else:
        options = ("-o", "pitch", "--hop-length", HOP, "--model", earlier)
        assert cli("tts-pitch", f"dump/raw/{SETS['train']}", *options)[0] == 0
        collect(*KEPT, "--train_args", f"--pitch_extract none {GIVEN}")
    status, out, _ = cli("tts-check", "exp/stats")
    assert status == 0 and "another SLASH model's" in out
    assert [cli("tts-check", "exp/stats", "--model", x)[0] for x in (earlier, "default")] == [0, 1]
    if route == "given":  # any other tracker's is as near
        Path("pitch/pitch_stats.npz").unlink()
        assert cli("tts-check", "exp/stats")[0] == 1


def test_a_damaged_statistics_folder_gets_one_line(cli):
    def error():
        status, _, errors = cli("tts-check", "exp/stats")
        assert status == 1
        return "\n".join(errors)

    assert "exp/stats: not a statistics folder" in error()
    collect(*OURS, *KEPT, model="fastspeech2")
    stored = Path("exp/stats/logdir/stats.1/train/collect_feats/data_pitch/u1.npy")
    values = np.load(stored)
    np.save(stored, values + 0.003)  # five cents, as two releases differ on some utterances
    assert "the pitch is another SLASH model's" in cli("tts-check", "exp/stats")[1]
    np.save(stored, values + 0.03)
    assert "SLASH's and partly neither Dio's nor this SLASH model's" in error()
    np.save(stored, values[:3])
    assert "1 of 2 utterances do not fit: u1 has 3 values for 4 tokens" in error()
    Path("u0.wav").unlink()
    assert "exp/stats/train: cannot read the data that it was made from" in error()
    write_recipe()
    Path("exp/stats/train/pitch_stats.npz").write_bytes(b"PK\3\4")
    assert error().endswith("pitch_stats.npz: not the statistics of pitch, or damaged")
    stored.write_bytes(stored.read_bytes()[:20])
    assert error().endswith("u1.npy is not a NumPy array, or damaged")
    stored.unlink()
    assert error().endswith("u1.npy is missing; run this in the recipe's folder")
    index = Path("exp/stats/train/collect_feats/pitch.scp")
    index.write_text(index.read_text().splitlines()[0])
    assert error() == f"error: {index}: lacks 1 of the utterances, such as u1"


def test_the_launcher_runs_anything_else_as_python():
    assert subprocess.check_output([LAUNCHER, "-c", "print(6 * 7)"]) == b"42\n"


@pytest.mark.parametrize(
    ("family", "name", "python"),
    [
        ("tts", "slash", [LAUNCHER]),
        ("svs", "dio", [sys.executable, "-m", launcher.__name__, "--replace-dio", "large"]),
    ],
)
def test_both_tasks_of_a_family_know_our_extractor_in_a_spawned_worker(
    tmp_path, family, name, python
):
    """The real launcher runs a stand-in for ESPnet's main, which spawns only with several GPUs."""
    Path("worker.py").write_text(
        f"""
import importlib, multiprocessing

def report():
    for task in ("{family}", "gan_{family}"):
        table = importlib.import_module("espnet2.tasks." + task).pitch_extractor_choices
        print(table.get_class("{name}").__name__)

def get_parser():
    return importlib.import_module("espnet2.bin.gan_{family}_train").get_parser()

def main():
    multiprocessing.get_context("spawn").Process(target=report).start()
"""
    )
    stand_in = f"import sys, worker; sys.modules['espnet2.bin.{family}_train'] = worker"
    Path("sitecustomize.py").write_text(stand_in)
    paths = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    command = [*python, "-m", f"espnet2.bin.{family}_train"]
    out = subprocess.check_output(command, text=True, env=os.environ | {"PYTHONPATH": paths})
    assert out.count("SlashPitch") == 2
