"""What each release stored. The expected results are release 0.1.0's, without its gate."""

import shutil
import zipfile

import numpy as np
import pytest
from models import STORED
from signals import FS, cents, tone, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.io.config import read_yaml
from slash_espnet.model.model_settings import ModelSettings
from slash_espnet.tracking.onnx_engine import OnnxEngine
from slash_espnet.tracking.stored_graphs import find_graphs
from slash_espnet.tracking.zoo.locate import GRAPH_FILES, cache_folder, locate_model
from slash_espnet.tracking.zoo.model_migration import migrated_config


@pytest.mark.parametrize("name", ["format1", "format1_strided", "format1_sparing", "format2"])
def test_a_stored_pack_gives_its_stored_result(name):
    pitch = Speech2Pitch.from_pretrained(STORED / f"{name}.zip")(
        tone(np.linspace(150, 300, 12000)), FS
    )
    expected = np.loadtxt(STORED / f"{name}.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(pitch.f0, expected[:, 1], rtol=1e-3)
    np.testing.assert_allclose(pitch.periodicity, expected[:, 3], atol=5e-3)


@pytest.mark.parametrize("name", ["format1", "format1_strided", "format1_sparing", "format2"])
def test_a_stored_pack_gives_its_stored_result_on_real_speech(name, speech):
    pitch = Speech2Pitch.from_pretrained(STORED / f"{name}.zip")(speech, FS, 480)
    f0, periodicity = np.loadtxt(STORED / f"{name}_speech.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(pitch.periodicity, periodicity, atol=5e-3)
    sure = abs(periodicity - 0.5) > 0.01
    np.testing.assert_allclose(pitch.f0[sure], f0[sure], rtol=1e-3)


@pytest.mark.parametrize("place", ["pack", "beside", "cache"])
def test_graphs_of_an_earlier_release_run_under_todays_rules(tmp_path, place):
    model = STORED / "format1_compiled.zip"
    if place != "pack":
        zipfile.ZipFile(model).extractall(model := tmp_path / "exp")
    if place == "cache":
        (cached := cache_folder() / "graphs/under-its-own-key").mkdir(parents=True)
        for name in GRAPH_FILES[:-1]:
            shutil.move(model / name, cached)
    fast, plain = map(Speech2Pitch.from_pretrained, (model, STORED / "format1_sparing.zip"))
    assert isinstance(fast._engine, OnnxEngine)
    assert fast._engine.graphs[1:3] == find_graphs(locate_model(None))[1:3]
    audio = np.concatenate([0.1 * tone(60), vowels()[0]])
    for ours, theirs in (
        (fast(audio, FS), plain(audio, FS)),
        (fast.stream(FS).push(audio), plain.stream(FS).push(audio)),
    ):
        np.testing.assert_array_equal(ours.voiced, theirs.voiced)
        assert cents(ours.f0[ours.voiced], theirs.f0[ours.voiced]).max() < 1


def test_migrating_twice_changes_nothing(model_name):
    once = migrated_config(read_yaml(locate_model(model_name).train_config))
    assert migrated_config(once) == once and "rules_conf" not in once


@pytest.mark.parametrize(("first_step", "weight"), [(0, 4.0), (6000, 3.0)])
def test_stages_give_way_to_the_weights_with_which_a_run_begins(first_step, weight):
    stages = {"scenes": "everyday", "hard_tones_from": 1, "polish_from": first_step}
    weights = {"synth_fine": 3.0, "distill": 0.3, "held": 1.0}
    objective = stages | {"weights": weights, "polish_weights": {"synth_fine": 4.0}}
    network = {"held_pitch": True, "hindsight": True, "gate": "sparing"}
    assert migrated_config({"network_conf": network, "objective_conf": objective}) == {
        "network_conf": {"autocorrelation": True, "noncausal": True},
        "objective_conf": {"weights": {"synth_fine": weight, "scene": 0.3, "confidence": 1.0}},
    }


def test_a_setting_that_the_encoder_lacks_is_dropped_only_if_it_did_nothing():
    assert ModelSettings.of(migrated_config({"network_conf": {"stride": 1}})).encoder == "paper"
    with pytest.raises(ValueError, match="encoder_conf has no setting 'stride'"):
        ModelSettings.of(migrated_config({"network_conf": {"stride": 2}}))
