"""What ``tts-share`` takes and refuses. ESPnet loads its packs in ``test_tts.py``."""

import zipfile
from pathlib import Path

import pytest
from espnet2.tts.feats_extract.dio import Dio

from slash_espnet import SlashPitch
from slash_espnet.plugin.tts.sharing import with_stock_extractor


@pytest.fixture(autouse=True)
def _experiment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("exp").mkdir()
    Path("exp/config.yaml").write_text("tts: jets\npitch_extract: slash\n")


def add_weights(*names):
    for name in names:
        Path("exp", name).write_text(name)


def test_dio_accepts_the_settings_that_only_we_took():
    conf = {"f0min": 45.5, "f0max": 900.5, "model": "x", "reduction_factor": None}
    SlashPitch(**conf)
    config = with_stock_extractor({"pitch_extract": "SLASH", "pitch_extract_conf": conf})
    dio = Dio(**config["pitch_extract_conf"])
    assert (config["pitch_extract"], dio.f0min, dio.f0max) == ("dio", 45, 901)
    assert with_stock_extractor({"pitch_extract": None}) == {"pitch_extract": None}


@pytest.mark.parametrize(
    ("names", "options", "chosen"),
    [
        (["latest.pth", "a.best.pth", "a.ave.pth"], [], "a.ave.pth"),
        (["latest.pth", "a.best.pth"], [], "a.best.pth"),
        (["a.ave.pth", "b.ave.pth"], ["--checkpoint=b.ave.pth"], "b.ave.pth"),
    ],
)
def test_the_choice_of_weights(cli, names, options, chosen):
    add_weights(*names)
    assert cli("tts-share", "exp", "-o", "a.zip", *options)[:2] == (0, f"packed exp/{chosen}\n")
    assert zipfile.Path("a.zip", "model.pth").read_text() == chosen


def test_files_that_loading_reads_go_with_the_model(cli):
    add_weights("latest.pth", "symbols")
    unused = "normalize: null\nnormalize_conf: {stats_file: gone.npz}"
    Path("exp/config.yaml").write_text(f"tts: x\nnon_linguistic_symbols: exp/symbols\n{unused}")
    assert cli("tts-share", "exp", "-o", "a.zip")[0] == 0
    name = "non_linguistic_symbols.file"
    assert zipfile.Path("a.zip", name).read_text() == "symbols"
    assert f"non_linguistic_symbols: {name}" in zipfile.Path("a.zip", "config.yaml").read_text()


@pytest.mark.parametrize(
    ("config", "arguments", "status", "message"),
    [
        ("tts: x", ["exp"], 1, "exp: choose with --checkpoint: a.ave.pth, b.ave.pth"),
        ("tts: x", ["exp", "--checkpoint=c.pth"], 1, "exp/c.pth: No such file"),
        ("tts: x", ["exp", "--checkpoint=checkpoint.pth"], 1, "a trainer's state"),
        ("tts: x\nbpemodel: gone", ["exp", "--checkpoint=a.ave.pth"], 1, "needs gone"),
        ("asr: x", ["exp"], 1, "exp/config.yaml: not of a TTS or a singing model"),
        ("[", ["exp"], 1, "exp/config.yaml: not valid YAML"),
        ("tts: x", ["exp/a.ave.pth"], 1, "exp/a.ave.pth: not a pack"),
        ("tts: x", ["other.zip"], 1, "other.zip: not a model-zoo pack: it has no meta.yaml"),
        ("tts: x", ["other.zip", "-o", "other.zip"], 2, "other.zip exists"),
        ("tts: x", ["other.zip", "--checkpoint=a"], 2, "is for an experiment folder"),
        ("tts: x", ["exp", "-o", "a.tgz"], 2, "must end in .zip"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(cli, config, arguments, status, message):
    add_weights("a.ave.pth", "b.ave.pth", "checkpoint.pth")
    Path("exp/config.yaml").write_text(config)
    zipfile.ZipFile("other.zip", "w").close()
    found, _, (error,) = cli("tts-share", "-o", "a.zip", *arguments)
    assert found == status and message in error
    assert sorted(path.name for path in Path().iterdir()) == ["exp", "other.zip"]
