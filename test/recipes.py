"""Running a recipe in a copy of egs2/, with a configuration small enough for a test."""

import copy
import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from slash_espnet.io.config import read_with_base
from slash_espnet.model.model_settings import ModelSettings
from slash_espnet.model.network import SlashNetwork
from slash_espnet.support.parsing import parse_settings
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.curriculum import Curriculum
from slash_espnet.training.objective import Objective, example_maker
from slash_espnet.training.objective_settings import ObjectiveSettings

ROOT = Path(__file__).parent.parent
CONF = ROOT / "egs2/TEMPLATE/slash1/conf"

# What the shared toy experiment is trained with, besides its configuration.
TOY_ARGS = "--curriculum_conf rooms.rt60_seconds.high=3"


def configurations():
    """Those that can be run: the files in parts/ are only bases."""
    found = (x.relative_to(CONF) for x in CONF.rglob("*.yaml"))
    return sorted(str(x) for x in found if x.parent.name != "parts")


def configuration_of(bundled_name):
    last = {"paper": "small", "large": "gpu"}.get(bundled_name, "finish")
    return f"train_{bundled_name}_{last}.yaml"


def configured(name, **network_changes):
    """The network and the objective of a shipped configuration."""
    config = read_with_base(CONF / name)
    # One that only fine-tunes has no network of its own.
    model = config if "encoder" in config else read_with_base(CONF / "train_default.yaml")
    model["network_conf"] |= network_changes
    network = SlashNetwork(ModelSettings.of(model))
    settings = parse_settings(ObjectiveSettings, config["objective_conf"], name)
    return network, Objective(settings, network)


def curriculum(**sections):
    """The curriculum, with changes as a configuration gives them."""
    return parse_settings(Curriculum, sections, "curriculum_conf")


def examples_for(network, objective, audio, lengths, **sounds):
    maker = example_maker(network.settings.network_conf, objective.settings, objective.curriculum)
    return maker(Sounds(audio, **sounds), lengths)


class Recipe:
    fixed = ("--python", sys.executable, "--train_config", "tiny.yaml", "--ngpu", "0", "--nj", "2")
    # The plan's step would load ESPnet once more in every test, and each job PyTorch.
    fixed += ("--check_resources", "false", "--inference_nj", "1")

    def __init__(self, folder, name, base="train_toy.yaml", **settings):
        generated = shutil.ignore_patterns("data", "dump*", "exp*", "downloads")
        shutil.copytree(ROOT / "egs2", folder / "egs2", symlinks=True, ignore=generated)
        self.folder = folder / "egs2" / name / "slash1"
        config = read_with_base(self.folder / "conf" / base)
        config |= {
            "max_epoch": 1,
            "num_iters_per_epoch": 3,
            "crop_length": 6000,
            "batch_bins": 10000,
        }
        config |= {
            "scheduler": None,
            "scheduler_conf": {},
            "keep_nbest_models": 2,
            "log_interval": 10,
        }
        (self.folder / "tiny.yaml").write_text(yaml.safe_dump(config | settings))

    def copied_to(self, folder):
        """The same recipe with all that it has made. Its lists still name the original's audio."""
        shutil.copytree(self.folder.parents[1], folder / "egs2", symlinks=True)
        other = copy.copy(self)
        other.folder = folder / self.folder.relative_to(self.folder.parents[2])
        return other

    def command(self, *options):
        return [self.folder / "run.sh", *self.fixed, *map(str, options)]

    def run(self, *options, status=0, **environment):
        inherited = {k: v for k, v in os.environ.items() if k not in ("MIR1K", "FDA", "LIBRITTS_R")}
        env = inherited | {name: str(value) for name, value in environment.items()}
        done = subprocess.run(self.command(*options), env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def __truediv__(self, name):
        return self.folder / name
