import sys

from slash_espnet import train


def test_a_torchaudio_for_another_pytorch_gets_one_plain_line(tmp_path, monkeypatch, capfd):
    (tmp_path / "torchaudio.py").write_text("raise OSError('libcudart.so.13: cannot open\\nmore')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "torchaudio", raising=False)
    monkeypatch.setattr(sys, "argv", ["train"])
    assert train.main() == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert "torchaudio does not load beside PyTorch" in line and "libcudart.so.13" in line
