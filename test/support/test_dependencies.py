import shlex
import sys
from types import SimpleNamespace

import pytest

from slash_espnet import train
from slash_espnet.support import dependencies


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
