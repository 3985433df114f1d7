import numpy as np
import pytest
import soundfile

from slash_espnet.corpus.references import read_contour
from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.recipe.__main__ import main

PCM = np.arange(-1500, 1500, dtype=np.int16)
FX = "Some header\nFreq 20\n\f\n25.0 100\n35.0 120\n45.0 140\n=\n85 200\n95 220\n=\n"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "fda/rl").mkdir(parents=True)
    (tmp_path / "fda/rl/rl001.sig").write_bytes(PCM.astype(">i2").tobytes())
    (tmp_path / "fda/rl/rl001.fx").write_text(FX)
    return tmp_path / "fda"


def prepare(root):
    return main(["fda", str(root), "--data", str(root.parent / "data")])


def test_both_forms_give_audio_labels_and_speakers(root, tmp_path):
    soundfile.write(root / "sb001.flac", PCM, 20000)
    (root / "sb001.f0ref").write_text("0\n0\n110\n140\n0\n0\n210\n0\n0\n0\n0\n")
    assert prepare(root) == 0
    names = ("wav.scp", "reference.scp", "utt2spk")
    audio, labels, speakers = (read_table(tmp_path / "data/fda" / name) for name in names)
    assert speakers == {"rl001": "rl", "sb001": "sb"}
    for path in audio.values():
        np.testing.assert_equal(soundfile.read(path, dtype="int16"), (PCM, 20000))
    np.testing.assert_allclose(*(read_contour(root / path) for path in labels.values()))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("rl/rl001.fx", "25 100\n", "rl001.fx: expected a header, a form feed"),
        ("rl/rl001.fx", "\f50 100\n40 100\n", "rl001.fx: its times must rise"),
        ("rl/rl001.fx", "\f500 100\n600 100\n", "is voiced after the end of rl001.sig"),
        ("rl/rl001.sig", "odd", "rl001.sig: is not 16-bit audio"),
        ("rl/rl002.wav", "", "rl002.wav: has no labels"),
        ("rl/rl001.wav", "", "is named rl001 too"),
    ],
)
def test_another_form_is_refused(root, capsys, name, content, cause):
    (root / name).write_text(content)
    assert prepare(root) == 1
    assert cause in capsys.readouterr().err


def test_a_folder_without_audio_is_told_the_forms(tmp_path, capsys):
    assert prepare(tmp_path) == 1
    assert ".sig files (raw, 16-bit, big-endian, 20 kHz)" in capsys.readouterr().err
