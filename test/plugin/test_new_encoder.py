"""An encoder that is added as CONTRIBUTING.md says."""

import ast
import re
from pathlib import Path

import pytest
import soundfile
import torch
from recipes import ROOT
from signals import FS, assert_same_pitch, cents, vowels

from slash_espnet import SlashModule, SlashTask, Speech2Pitch
from slash_espnet.model import encoders
from slash_espnet.model.model_settings import ENCODERS
from slash_espnet.tracking.onnx_engine import OnnxEngine

CONFIG = """
encoder: linear
encoder_conf: {units: 32}
network_conf: {hop_length: 240, decoding: local, refiner_channels: 8}
objective_conf:
    weights: {cons: 0, g: 3, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              real_voicing: 1}
    guide_half_harmonics: 1.0
    guide_lowest_hz: 65.0
    guide_margin: 0.2
optim: adam
optim_conf: {lr: 0.03}
num_workers: 0
max_epoch: 1
num_iters_per_epoch: 60
"""


@pytest.mark.slow
def test_one_file_and_one_line_train_track_and_pack(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    Path("linear_encoder.py").write_text(re.search("```python\n(.*?)```", page, re.DOTALL)[1])
    monkeypatch.setattr(encoders, "__path__", [*encoders.__path__, str(tmp_path)])
    line = re.search("Add `(.*?)` to `ENCODERS`", page)[1]
    monkeypatch.setitem(ENCODERS, *ast.literal_eval(f"{{{line}}}").popitem())

    audio, truth = (x[:FS] for x in vowels())
    soundfile.write("a.wav", audio, FS)
    for name, text in {"a.yaml": CONFIG, "wav.scp": "a a.wav\n", "shape": f"a {FS}\n"}.items():
        Path(name).write_text(text)
    options = ["--config", "a.yaml", "--output_dir", "exp"]
    for part in ("train", "valid"):
        options += [f"--{part}_data_path_and_name_and_type", "wav.scp,speech,sound"]
        options += [f"--{part}_shape_file", "shape"]
    SlashTask.main(cmd=options)

    pitch = Speech2Pitch.from_pretrained("exp")(audio, FS)
    truth = truth[::120]
    assert (cents(pitch.continuous_f0[:-1][truth > 0], truth[truth > 0]) < 300).mean() > 0.7
    batch = SlashModule.from_pretrained("exp", fs=FS)(torch.tensor(audio)[None])
    assert batch.f0[0].numpy() == pytest.approx(pitch.f0, rel=1e-3)

    assert cli("pack", "--compile", "--model", "exp", "-o", "a.zip") == (0, "", [])
    monkeypatch.delitem(ENCODERS, "linear")  # its graphs run where it is not installed
    packed = Speech2Pitch.from_pretrained("a.zip")
    assert isinstance(packed._engine, OnnxEngine)
    assert_same_pitch(packed(audio, FS), pitch)
