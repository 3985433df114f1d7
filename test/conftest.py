import gc
import os
from pathlib import Path
from tempfile import mkdtemp

import pytest
import soundfile
import torch
from hypothesis import settings
from recipes import TOY_ARGS, Recipe
from signals import FS, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.cli.main import main
from slash_espnet.support.dependencies import refuse_telemetry
from slash_espnet.tracking.zoo.locate import BUNDLED_MODELS

refuse_telemetry()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")
torch.set_num_threads(1)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "toy_run" in item.fixturenames:  # one worker makes it, and gets all that use it
            item.add_marker(pytest.mark.xdist_group("toy"))


def pytest_collection_finish():
    gc.freeze()  # else every full collection walks through PyTorch and ESPnet


@pytest.fixture(autouse=True)
def _isolated(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SLASH_ESPNET_CACHE", mkdtemp(dir=tmp_path_factory.getbasetemp()))
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # Within this process, commands run one job unless a test asks for more, on any machine.
    (quota := tmp_path_factory.getbasetemp() / "cpu.max").write_text("1 1")
    monkeypatch.setattr("slash_espnet.support.parallel.CPU_QUOTA", quota)
    torch.manual_seed(0)


@pytest.fixture(scope="session")
def tracker():
    return Speech2Pitch.from_pretrained()


@pytest.fixture(scope="session", params=BUNDLED_MODELS)
def model_name(request):
    return request.param


@pytest.fixture(scope="session", params=[x for x in BUNDLED_MODELS if x != "paper"])
def refined_name(request):
    """Each bundled model that has our additions."""
    return request.param


@pytest.fixture(scope="session")
def refined(refined_name):
    return Speech2Pitch.from_pretrained(refined_name)


@pytest.fixture(scope="session")
def bundled(model_name):
    """The tracker of each bundled model in turn."""
    return Speech2Pitch.from_pretrained(model_name)


@pytest.fixture(scope="session")
def unruled():
    """The tracker without the rule on hum and the smoother."""
    return Speech2Pitch.from_pretrained(gate_db=float("inf"), smooth=False)


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings, whose sets the README lists."""
    if not os.environ.get("SLASH_TEST_DATA"):
        pytest.skip("SLASH_TEST_DATA does not name a folder of real recordings")
    return Path(os.environ["SLASH_TEST_DATA"]).absolute()


@pytest.fixture(scope="session")
def speech(recordings):
    """Five seconds of real speech at 24 kHz."""
    files = sorted((recordings / "LibriTTS").rglob("*.wav"), key=lambda x: -x.stat().st_size)
    return soundfile.read(files[0], frames=5 * FS, dtype="float32")[0]


@pytest.fixture(scope="session")
def toy_run(tmp_path_factory):
    """The toy recipe after all its stages, which train and compile a model, and what it printed."""
    schedule = {"scheduler": "trapezoid", "scheduler_conf": {"warmup_steps": 1, "decay_share": 0.5}}
    folder = tmp_path_factory.mktemp("toy")
    recipe = Recipe(
        folder / "a JOB's folder", "toy", num_iters_per_epoch=4, num_workers=1, **schedule
    )
    recipe.fixed += ("--tag", "tiny", "--train_args", TOY_ARGS)
    options = ["--full_aperiodicity", "true", "--snrs", 0, "--licence", "CC0", "--inference_nj", 2]
    done = recipe.run(*options, "--check_resources", "true", SLASH_ESPNET_CACHE=folder / "cache")
    return recipe, done.stdout


@pytest.fixture
def toy(toy_run, tmp_path):
    """A copy of that run, which a test may change."""
    return toy_run[0].copied_to(tmp_path / "a JOB's folder")


@pytest.fixture
def wav(tmp_path):
    path = tmp_path / "vowels.wav"
    soundfile.write(path, vowels()[0], FS)
    return path


@pytest.fixture
def cli(capfd):
    """Run slash-pitch in this process; give its status, output and error lines."""

    def run(*arguments):
        capfd.readouterr()
        try:
            status = main([str(x) for x in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capfd.readouterr()
        return (
            status,
            out,
            [x for x in err.replace("\r", "\n").splitlines() if x.strip() and "%|" not in x],
        )

    return run
