import shlex
import sys
from types import SimpleNamespace

import pytest

from slash_espnet import Speech2Pitch, train
from slash_espnet.support import dependencies
from slash_espnet.tracking.onnx_engine import OnnxEngine


def test_a_torchaudio_for_another_pytorch_gets_one_plain_line(tmp_path, monkeypatch, capfd):
    (tmp_path / "torchaudio.py").write_text("raise OSError('libcudart.so.13: cannot open\\nmore')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "torchaudio", raising=False)
    monkeypatch.setattr(sys, "argv", ["train"])
    assert train.main() == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert "torchaudio does not load beside PyTorch" in line and "libcudart.so.13" in line


@pytest.mark.parametrize(
    ("packages", "extras"),
    [(["matplotlib"], "plot"), (["scipy"], "full"), (["espnet2", "pyworld"], "full,recipe")],
)
@pytest.mark.parametrize("has_pip", [True, False])
def test_missing_packages_get_one_command(monkeypatch, packages, extras, has_pip):
    monkeypatch.setattr(dependencies, "find_spec", lambda name: None)
    present = {"slash-espnet": [SimpleNamespace(version="1.2")], "pip": ["pip"] * has_pip}
    monkeypatch.setattr("importlib.metadata.distributions", lambda name: present.get(name, []))
    with pytest.raises(ModuleNotFoundError) as error:
        dependencies.require_packages(*packages)
    *pip, wanted = shlex.split(str(error.value).partition("installs: ")[2])
    by_uv = ["uv", "pip", "install", "--python", sys.executable]
    assert pip == ([sys.executable, "-m", "pip", "install"] if has_pip else by_uv)
    assert wanted == f"slash-espnet[{extras}]==1.2"


def test_an_old_pytorch_is_passed_over_and_named_where_it_fails(monkeypatch):
    def fail_as_it_does():
        with dependencies.needing("this"):
            raise AttributeError("module 'torch.serialization' has no attribute 'safe_globals'")

    with pytest.raises(AttributeError):
        fail_as_it_does()
    monkeypatch.setattr("importlib.metadata.version", lambda name: "2.9.1+cu126")
    assert isinstance(Speech2Pitch.from_pretrained("paper")._engine, OnnxEngine)
    with pytest.raises(ModuleNotFoundError, match=r"this needs PyTorch 2.10 or later.*\[torch\]"):
        fail_as_it_does()
