import numpy as np
import onnx
import pytest
from signals import FS, assert_same_pitch, cents, tone, vowels

from slash_espnet import Pitch, Speech2Pitch
from slash_espnet.results import concatenate

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def exported(tracker, tmp_path_factory):
    path = tmp_path_factory.mktemp("onnx") / "slash.onnx"
    tracker.export_onnx(path)
    return path


def session_of(path):
    import onnxruntime  # once its telemetry is off

    return onnxruntime.InferenceSession(path)


def run(exported, audio):
    session = session_of(exported)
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


@pytest.mark.parametrize(("model", "samples"), [("default", 480), ("live", 240)])
def test_the_exported_step_gives_the_python_stream(model, samples, cli, tmp_path):
    tracker = Speech2Pitch.from_pretrained(model)
    assert cli("export", "--stream", "--model", model, "-o", tmp_path / "step.onnx")[0] == 0
    session = session_of(tmp_path / "step.onnx")
    facts = session.get_modelmeta().custom_metadata_map
    voice, first = np.tile(vowels()[0][4800:], 2)[:72000], int(facts["delay_frames"])
    for audio in (voice, np.append(0.2 * tone(50), voice)):
        stream = tracker.stream(FS)
        expected = concatenate([stream.push(audio), stream.flush()])
        state, steps = np.zeros(session.get_inputs()[1].shape, np.float32), []
        for chunk in np.pad(audio, (0, 2400)).reshape(-1, 1, samples):
            *fields, state = session.run(None, {"audio": chunk, "state": state})
            steps.append(fields)
        kept = slice(first, first + len(expected.times))
        result = Pitch(expected.times, *(np.concatenate(x)[kept] for x in zip(*steps, strict=True)))
        assert_same_pitch(result, expected)
        assert cents(result.continuous_f0, expected.continuous_f0).max() < 1
    assert facts["hop_length"] == "120"


def test_the_papers_voicing_rule_is_not_exported(tmp_path):
    with pytest.raises(ValueError, match="can be exported"):
        Speech2Pitch.from_pretrained(voicing="paper").export_onnx(tmp_path / "slash.onnx")
