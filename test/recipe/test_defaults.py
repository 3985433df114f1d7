"""What the recipe decides by itself. Its Python steps are recorded, and most are not run."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest
import soundfile
from recipes import ROOT, Recipe
from signals import FS, tone

# Stands in for Python: it has a GPU if told to, and runs only the choice of parts and MODULE.
PYTHON = f"""#!/usr/bin/env bash
echo "$*" >>calls
[[ $1 != -c ]] || exec echo "${{GPU:-0}}"
[[ $3 != libritts_r_parts && $2 != "${{MODULE-}}" ]] || exec {shlex.quote(sys.executable)} "$@"
"""
SBATCH = """#!/usr/bin/env bash
printf '%s\\n' "$@" >>"$(dirname "$0")/requests"
for word in "$@"; do [[ ${word} != --output=* ]] || log=${word#--output=}; done
[[ -z ${SLURM_SAYS-} ]] || { echo "${SLURM_SAYS}" >>"${log}"; exit 1; }
"""


def program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


def unconfigured(folder, name):
    recipe = Recipe(folder, name)
    recipe.fixed = ("--python", program(folder / "python", PYTHON))
    return recipe


def calls(recipe, word):
    return [line for line in (recipe / "calls").read_text().splitlines() if word in line]


def add_parts(root, *parts):
    for part in parts:
        (root / part).mkdir(parents=True)
        soundfile.write(root / part / "1_2_3.wav", tone(200), FS)


@pytest.fixture
def slurm(tmp_path):
    folder = program(tmp_path / "bin/sbatch", SBATCH).parent
    program(folder / "sinfo", '#!/bin/sh\necho "${GRES:-gpu:4}"\n')
    return {"PATH": f"{folder}:{os.environ['PATH']}", "SLASH_CMD_BACKEND": "slurm"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "gpu", "config", "training_set"),
    [
        ("libritts_r", 1, "train_paper", "train-960"),
        ("libritts_r", 0, "train_default", "train-clean-100"),
        ("mir1k", 1, "train_paper", "mir1k_train"),
        ("mir1k", 0, "train_default", "mir1k_train"),
        ("my_audio", 1, "train_default", "audio_train"),
        ("my_audio", 0, "train_default", "audio_train"),
    ],
)
def test_the_configuration_suits_the_machine(tmp_path, name, gpu, config, training_set):
    recipe = unconfigured(tmp_path, name)
    done = recipe.run("--stage", 3, "--stop_stage", 3, GPU=gpu)
    (call,) = calls(recipe, "espnet2.bin.launch")
    assert f"--ngpu {gpu}" in call and f"--config conf/{config}.yaml" in call
    assert f"raw/{training_set}/wav.scp" in call
    assert ("no GPU" in done.stdout) == (not gpu and name != "my_audio")


@pytest.mark.slow
def test_with_no_gpu_the_parts_on_disk_are_used_unless_something_is_named(tmp_path):
    add_parts(tmp_path / "LibriTTS_R", "train-clean-360", "train-other-500", "test-other")
    recipe = unconfigured(tmp_path, "libritts_r")
    for options in ([], ["--train_set", "dev-other"], ["--train_config", "conf/train_toy.yaml"]):
        recipe.run("--stop_stage", 1, *options, LIBRITTS_R=tmp_path)
    assert [call.partition("--sets ")[2] for call in calls(recipe, "libritts_r /")] == [
        "train-clean-360+train-other-500 test-other",
        "dev-other test-other",
        "train-960 dev-clean",
    ]


@pytest.mark.parametrize(
    ("config", "options"), [("train_paper", []), ("train_cpu", ["--tag", "train_cpu"])]
)
def test_an_experiment_is_found_as_a_gpus_default_or_by_its_tag(tmp_path, config, options):
    recipe = unconfigured(tmp_path, "mir1k")
    (recipe / f"exp/slash_{config}").mkdir(parents=True)
    (recipe / f"exp/slash_{config}/config.yaml").write_text(f"config: conf/{config}.yaml\n")
    recipe.run("--stage", 6, *options)
    assert f"--model exp/slash_{config}/" in calls(recipe, " pack ")[0]


def test_a_login_node_asks_slurm_for_a_gpu_and_cores_and_shows_why_a_job_ended(tmp_path, slurm):
    recipe = unconfigured(tmp_path, "libritts_r")
    message = "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 12:00 DUE TO TIME LIMIT ***"
    real = {"MODULE": "espnet2.bin.launch", "SLURM_SAYS": message}
    done = recipe.run("--stage", 3, status=1, **slurm, **real)
    assert "DUE TO TIME LIMIT" in done.stderr
    request = (tmp_path / "bin/requests").read_text().split()
    assert {"--gres=gpu:1", "--cpus-per-task=4"} < set(request)
    assert "--output=exp/slash_train_paper/train.log" in request


def test_a_named_configuration_needs_no_gpu_on_a_cluster_that_has_none(tmp_path, slurm):
    recipe = unconfigured(tmp_path, "toy")
    for gres in ("(null)", "gpu:2"):
        recipe.run("--stage", 3, "--stop_stage", 3, **slurm, GRES=gres)
    assert ["--ngpu 1" in call for call in calls(recipe, "bin.launch")] == [False, True]


def test_slurm_gets_the_most_cores_asked_for_and_a_log_for_each_job(tmp_path, slurm):
    command = [ROOT / "egs2/TEMPLATE/slash1/utils/slurm.pl", "--num_threads", "8", "--gpu", "2"]
    command += ["--num_threads", "2", "JOB=1:3", "JOB 5%/x.JOB.log", "true"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | slurm, check=True)
    request = (tmp_path / "bin/requests").read_text().splitlines()
    assert {"--cpus-per-task=8", "--output=JOB 5%%/x.%a.log", "--open-mode=append"} < set(request)


@pytest.mark.parametrize(
    ("options", "jobs"),
    [([], 5), (["--gpu_inference", "true"], 1), (["--gpu_inference=true", "--inference_nj=2"], 2)],
)
def test_one_gpu_gets_one_extraction_job(tmp_path, options, jobs):
    recipe = unconfigured(tmp_path, "toy")
    (recipe / "dump/raw/toy_test").mkdir(parents=True)
    (recipe / "dump/raw/toy_test/wav.scp").write_text("a b\n" * 9)
    recipe.run("--skip_train", "true", "--stage", 4, "--stop_stage", 4, "--nj", 5, *options)
    assert len(calls(recipe, "recipe extract ")) == jobs


def test_only_sets_that_are_just_trained_on_may_skip_files(tmp_path):
    recipe = unconfigured(tmp_path, "mir1k")
    recipe.run("--stop_stage", 1, "--test_sets", "mir1k_test mir1k_dev")
    lenient = [call.split()[3] for call in calls(recipe, "--skip-few")]
    assert lenient == ["data/mir1k_train"]


@pytest.mark.slow
@pytest.mark.parametrize("links", [True, False], ids=["with the template", "cp -rL"])
def test_the_folder_works_in_an_espnet_tree(tmp_path, links):
    generated = shutil.ignore_patterns("data", "dump*", "exp*", "downloads")
    for name in ("libritts_r", "TEMPLATE")[: 1 + links]:
        shutil.copytree(ROOT / "egs2" / name, tmp_path / "egs2" / name, links, generated)
    command = [tmp_path / "egs2/libritts_r/slash1/run.sh", "--skip_train", "true", "--stage", "8"]
    bare = {"env": {"PATH": "/usr/bin:/bin"}, "capture_output": True, "text": True}
    assert "no active Python has slash-espnet" in subprocess.run(command, **bare).stderr

    folder = shlex.quote(os.path.dirname(sys.executable))
    program(tmp_path / "tools/activate_python.sh", f"PATH={folder}:$PATH\n")
    assert "Finished" in subprocess.run(command, **bare, check=True).stdout


@pytest.mark.parametrize("case", ["new", "begun", "cluster", "untrained"])
def test_only_a_run_that_is_to_begin_on_this_machine_tries_a_step(tmp_path, slurm, case):
    recipe = unconfigured(tmp_path, "toy")
    if case == "begun":
        (recipe / "exp/slash_train_toy").mkdir(parents=True)
        (recipe / "exp/slash_train_toy/checkpoint.pth").touch()
    recipe.run(
        "--stop_stage", 2 if case == "untrained" else 3, **slurm if case == "cluster" else {}
    )
    assert ("--trains" in calls(recipe, "recipe plan")[0]) == (case == "new")


def test_a_checkouts_recipe_runs_the_checkouts_code(tmp_path):
    recipe = Recipe(tmp_path, "toy")
    (tmp_path / "slash_espnet").mkdir()
    (tmp_path / "slash_espnet/__init__.py").write_text("raise SystemExit('the edited clone')")
    assert "the edited clone" in recipe.run(status=1).stderr
