import numpy as np
import onnx
import onnxruntime
import pytest
from signals import FS, assert_same_pitch, cents, vowels

from slash_espnet import Pitch


@pytest.fixture(scope="module")
def exported(tracker, tmp_path_factory):
    path = tmp_path_factory.mktemp("onnx") / "slash.onnx"
    tracker.export_onnx(path)
    return path


def run(exported, audio):
    session = onnxruntime.InferenceSession(exported)
    names = [output.name for output in session.get_outputs()]
    return Pitch(**dict(zip(names, session.run(None, {"audio": audio[None]}), strict=True)))


def test_the_graph_is_standard_and_holds_no_path(exported):
    model = onnx.load(exported)
    onnx.checker.check_model(model)
    assert {node.domain for node in model.graph.node} == {""}
    assert b"site-packages" not in exported.read_bytes()


@pytest.mark.parametrize("samples", [1, 119, 120, 240, 5000, 40001])
def test_any_length_gives_the_python_result(tracker, exported, samples):
    audio = vowels()[0][:samples]
    result, expected = run(exported, audio), tracker(audio, FS)
    assert_same_pitch(result, expected)
    if expected.voiced.any():
        assert cents(result.continuous_f0, expected.continuous_f0).max() < 1


def test_real_speech_and_silence(tracker, exported, speech):
    result, expected = run(exported, speech), tracker(speech, FS)
    assert (cents(result.continuous_f0, expected.continuous_f0)[expected.voiced] < 1).mean() > 0.99
    silent = run(exported, np.zeros(5000, np.float32))
    assert not silent.f0.any() and (silent.continuous_f0 > 0).all()
