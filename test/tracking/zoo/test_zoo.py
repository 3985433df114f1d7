import pickle
import zipfile
from pathlib import Path

import huggingface_hub
import numpy as np
import pytest
import torch
from espnet_model_zoo.downloader import ModelDownloader
from models import STORED, save_untrained
from recipes import configuration_of
from servers import serving
from signals import FS, tone

from slash_espnet import Speech2Pitch
from slash_espnet.support import dependencies, limits
from slash_espnet.tracking.zoo.locate import BUNDLED_MODELS, CARD, cache_folder, locate_model
from slash_espnet.tracking.zoo.packing import upload_pack, write_pack


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    path = tmp_path_factory.mktemp("pack") / "my model.v1.zip"
    write_pack(locate_model(None), path)
    return path


def edited(pack, path, **changes):
    with zipfile.ZipFile(pack) as old, zipfile.ZipFile(path, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        for name, change in changes.items():
            members[name] = change(members.get(name))
        for name, content in members.items():
            new.writestr(name, content)
    return path


def assert_identical(first, second):
    np.testing.assert_array_equal(first(tone(180), FS).f0, second(tone(180), FS).f0)


def test_the_zoos_downloader_unpacks_an_identical_model(tracker, pack, tmp_path):
    files = ModelDownloader(tmp_path).download_and_unpack(str(pack))
    assert_identical(Speech2Pitch(**files), tracker)
    card = zipfile.ZipFile(pack).read("README.md").decode()
    assert all(word in card for word in ("LibriSpeech", "Apache-2.0", "RPA 50"))


def test_a_pack_of_a_bundled_model_has_its_card_and_finds_its_graphs(model_name, bundled, tmp_path):
    write_pack(locate_model(model_name), tmp_path / "copy.zip")
    copy = Speech2Pitch.from_pretrained(tmp_path / "copy.zip")
    assert getattr(copy._engine, "graphs", None) == getattr(bundled._engine, "graphs", None)
    assert configuration_of(model_name) in zipfile.Path(tmp_path / "copy.zip", CARD).read_text()


def test_large_is_the_bundled_model_unless_the_user_has_a_model_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("large").mkdir()
    Path("large/song.wav").touch()
    assert locate_model("large").model_file.parent == BUNDLED_MODELS["large"]
    save_untrained(Path("large"), channels=2)
    assert locate_model("large").model_file.resolve() == tmp_path / "large/model.pth"


def test_a_url_is_fetched_once_and_then_loads_offline(tracker, pack):
    with serving({"model.zip": pack.read_bytes()}) as (url, _):
        Speech2Pitch.from_pretrained(f"{url}/model.zip")
        with pytest.raises(OSError, match="404"):
            Speech2Pitch.from_pretrained(f"{url}/other.zip")
    assert_identical(Speech2Pitch.from_pretrained(f"{url}/model.zip"), tracker)


def test_a_cached_hub_tag_loads_offline(tracker, pack, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "someone/egs2").mkdir(parents=True)
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    repository = cache_folder() / "hub" / "models--someone--pitch"
    zipfile.ZipFile(pack).extractall(repository / "snapshots" / ("a" * 40))
    (repository / "refs").mkdir()
    (repository / "refs" / "v1").write_text("a" * 40)
    assert_identical(Speech2Pitch.from_pretrained("someone/pitch@v1"), tracker)
    with pytest.raises(OSError, match="someone/other"):
        Speech2Pitch.from_pretrained("someone/other")


@pytest.mark.parametrize(
    "name", ["exp/model.zip", "modle.zip", "./a/b", "a/b/c", "a/b.pth", "exp/x", "runs/x"]
)
def test_a_mistyped_path_is_not_taken_for_a_tag(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("exp").mkdir()
    Path("runs/first").mkdir(parents=True)
    Path("runs/first/config.yaml").touch()
    with pytest.raises(FileNotFoundError, match="no such model"):
        Speech2Pitch.from_pretrained(name)


def test_from_pretrained_takes_files_as_espnets_does(tracker):
    files = locate_model(None)._asdict()
    assert_identical(Speech2Pitch.from_pretrained(model_tag=None, **files), tracker)
    assert_identical(Speech2Pitch.from_pretrained("default", **dict.fromkeys(files)), tracker)
    for wrong in ({"model_tag": "default", **files}, {"model_file": files["model_file"]}):
        with pytest.raises(ValueError, match="either a model, or both"):
            Speech2Pitch.from_pretrained(**wrong)


class Planted:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        ("config.yaml", lambda x: x.replace(b"slash_format: ", b"slash_format: 9"), "upgrade"),
        ("config.yaml", lambda x: b"encoder: conformer", "not the config.yaml of a trained"),
        (
            "config.yaml",
            lambda x: x.replace(b" channels: 16", b" channels: 12"),
            "not the weights",
        ),
        ("model.pth", lambda x: x[:5000], "not a file of plain PyTorch weights"),
        ("meta.yaml", lambda x: x.replace(b"model_file", b"asr_model_file"), "not a SLASH pack"),
        ("meta.yaml", lambda x: x.replace(b"model.pth", b"../model.pth"), "outside the pack"),
        ("meta.yaml", lambda x: x.replace(b"model.pth", b"gone.pth"), "damaged"),
    ],
)
def test_a_newer_damaged_or_foreign_pack_is_refused(pack, tmp_path, member, change, message):
    with pytest.raises(ValueError, match=message) as caught:
        Speech2Pitch.from_pretrained(edited(pack, tmp_path / "bad.zip", **{member: change}))
    assert "bad.zip" in str(caught.value)


@pytest.mark.filterwarnings("ignore:Detected pickle")
def test_a_pack_runs_no_code_and_writes_nothing_outside_the_cache(pack, tmp_path):
    sign = tmp_path / "sign"
    changes = {"model.pth": lambda _: pickle.dumps(Planted(sign)), str(sign): lambda _: b"x"}
    with pytest.raises(ValueError, match="plain PyTorch weights"):
        Speech2Pitch.from_pretrained(edited(pack, tmp_path / "bad.zip", **changes))
    assert not sign.exists()


def test_an_old_pytorch_is_not_trusted_with_weights(monkeypatch):
    monkeypatch.setattr(dependencies, "OLDEST_TORCH", (99, 0))
    monkeypatch.setattr(torch, "load", None)
    with pytest.raises(ModuleNotFoundError, match="needs PyTorch 99.0 or later"):
        Speech2Pitch.from_pretrained(STORED / "format2.zip")


def test_a_pack_that_unpacks_too_large_is_refused(pack, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_PACK_BYTES", 1000)
    with pytest.raises(ValueError, match="limit"):
        Speech2Pitch.from_pretrained(pack)


def test_weights_load_strictly_and_a_checkpoint_is_understood(tmp_path):
    config, weights = save_untrained(tmp_path, channels=4)
    state = torch.load(weights)
    torch.save({"model": state, "optimizers": []}, tmp_path / "checkpoint.pth")
    assert_identical(
        Speech2Pitch(config, tmp_path / "checkpoint.pth"), Speech2Pitch(config, weights)
    )
    state.popitem()
    torch.save(state, weights)
    with pytest.raises(ValueError, match="not the weights"):
        Speech2Pitch(config, weights)


def test_an_upload_is_the_unzipped_pack(tracker, pack, tmp_path, monkeypatch):
    class Hub:
        def create_repo(self, name, exist_ok):
            (tmp_path / name).mkdir(parents=True, exist_ok=exist_ok)

        def upload_folder(self, repo_id, folder_path):
            for path in Path(folder_path).iterdir():
                (tmp_path / repo_id / path.name).write_bytes(path.read_bytes())

    monkeypatch.setattr(huggingface_hub, "HfApi", Hub)
    upload_pack(pack, "someone/pitch")
    upload_pack(pack, "someone/pitch")
    assert (tmp_path / "someone/pitch/meta.yaml").exists()
    assert_identical(Speech2Pitch.from_pretrained(tmp_path / "someone/pitch"), tracker)
