"""The graphs give what the weights give, and a tracker that runs them goes anywhere."""

import multiprocessing
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from models import STORED
from signals import FS, assert_same_pitch, cents, noise, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.results import concatenate
from slash_espnet.tracking import stored_graphs
from slash_espnet.tracking import tracker as tracker_module
from slash_espnet.tracking.onnx_engine import OnnxEngine
from slash_espnet.tracking.torch_engine import TorchEngine
from slash_espnet.tracking.zoo.locate import BUNDLED, BUNDLED_MODELS, locate_model

pytestmark = pytest.mark.filterwarnings("ignore::slash_espnet.RangeWarning")


def both(monkeypatch, model=None, **options):
    """The same tracker in ONNX Runtime and in PyTorch."""
    fast = Speech2Pitch.from_pretrained(model, **options)
    with monkeypatch.context() as patch:
        patch.setattr(tracker_module, "find_graphs", lambda files: None)
        plain = Speech2Pitch.from_pretrained(model, **options)
    assert isinstance(fast._engine, OnnxEngine), "run slash-pitch compile --beside"
    assert isinstance(plain._engine, TorchEngine)
    return fast, plain


def streamed(tracker, audio, chunk):
    stream = tracker.stream(FS)
    pieces = [stream.push(audio[x : x + chunk]) for x in range(0, len(audio), chunk)]
    return concatenate([*pieces, stream.flush()])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"f0min": 150, "f0max": 210},
        {"smooth": False, "gate_db": 10},
        {"voicing_threshold": 0.9},
    ],
)
def test_the_bundled_graphs_equal_the_weights_under_every_option(
    monkeypatch, refined_name, options
):
    fast, plain = both(monkeypatch, refined_name, **options)
    audio = np.concatenate([gain * vowels(seed)[0] for seed, gain in enumerate([1, 0.02, 0.2])])
    audio = audio + 1e-4 * noise(len(audio))
    for length in (1, 700, len(audio)):
        assert_same_pitch(fast(audio[:length], FS), plain(audio[:length], FS))
    if fast._engine.geometry.causal:
        assert_same_pitch(streamed(fast, audio, 480), streamed(plain, audio, 9000))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["MIR-1K", "fda"])
def test_they_do_on_real_voices_too(monkeypatch, recordings, refined_name, name):
    trackers, same = both(monkeypatch, refined_name), []
    for clip in list(find_clips(recordings / name).values())[::10]:
        audio, _, fs = clip.sounds()
        fast, plain = (tracker(audio, fs) for tracker in trackers)
        close = cents(fast.continuous_f0, plain.continuous_f0) < 1
        same += list((fast.voiced == plain.voiced) & (close | ~plain.voiced))
    assert np.mean(same) >= 0.999


@pytest.mark.slow
def test_an_old_pack_is_compiled_and_gives_what_pytorch_gives(monkeypatch, cli):
    pack, audio = STORED / "format1.zip", vowels()[0]
    assert isinstance(Speech2Pitch.from_pretrained(pack)._engine, TorchEngine)
    assert cli("compile", "--model", pack)[0] == 0
    fast, plain = both(monkeypatch, pack)
    assert_same_pitch(fast(audio, FS), plain(audio, FS))
    assert_same_pitch(streamed(fast, audio, 240), streamed(plain, audio, 9000))


@pytest.mark.parametrize(
    ("name", "change", "still_its_own"),
    [
        ("config.yaml", lambda x: x.replace(b"\n", b"\r\n") + b"# mine", True),
        ("config.yaml", lambda x: x.replace(b"bin_spacing: 2", b"bin_spacing: 1"), False),
        ("model.pth", lambda x: x + b"#", False),
        ("graphs.json", lambda x: x + b"#", False),
    ],
)
def test_graphs_are_passed_over_once_the_model_has_changed(
    tmp_path, monkeypatch, name, change, still_its_own
):
    monkeypatch.setattr(stored_graphs, "BUNDLED_MODELS", {})
    folder = shutil.copytree(BUNDLED, tmp_path / "model")
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    engine = Speech2Pitch.from_pretrained(folder)._engine
    assert isinstance(engine, OnnxEngine if still_its_own else TorchEngine)


def test_a_bundled_models_index_names_it(model_name, tmp_path, monkeypatch):
    """The tracker takes that on trust."""
    copy = shutil.copytree(BUNDLED_MODELS[model_name], tmp_path / "copy")
    own = stored_graphs.find_graphs(locate_model(model_name))
    monkeypatch.setattr(stored_graphs, "BUNDLED_MODELS", {})
    assert stored_graphs.find_graphs(locate_model(copy)) == own


@pytest.mark.slow
@pytest.mark.parametrize("model", ["default", "live"])
def test_no_chunk_of_a_stream_waits_for_a_graph_to_load(monkeypatch, model):
    stream = Speech2Pitch.from_pretrained(model).stream(FS)
    monkeypatch.setattr("onnxruntime.InferenceSession", None)
    pieces = [stream.push(noise(size)) for size in [240] * 20 + [480] * 4 + [5000]]
    assert len(concatenate([*pieces, stream.flush()]).f0) == 11720 // 120 + 1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_tracker_in_use_is_pickled_and_works_in_other_processes(method):
    tracker, audio = Speech2Pitch.from_pretrained(f0max=180), vowels()[0]
    expected = tracker(audio, FS)
    with multiprocessing.get_context(method).Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply(tracker, (audio, FS)).f0, expected.f0)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(tracker))(audio, FS).f0, expected.f0)


@pytest.mark.slow
def test_threads_share_a_tracker(tracker):
    clips = [vowels()[0][: 20000 + 900 * i] for i in range(18)]
    shared = Speech2Pitch.from_pretrained()
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda clip: shared(clip, FS), clips))
    for clip, result in zip(clips, results, strict=True):
        np.testing.assert_array_equal(result.f0, tracker(clip, FS).f0)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_tracking_starts_no_thread_and_so_no_telemetry(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY")
    program = """
import os, numpy, slash_espnet
tracker = slash_espnet.Speech2Pitch.from_pretrained()
assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"
tracker(numpy.sin(numpy.arange(44100) / 20), 44100)
print(len(os.listdir("/proc/self/task")))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "1\n"


def without_pytorch(program):
    block = "import sys; sys.modules.update(torch=None, espnet2=None, scipy=None, matplotlib=None)"
    command = [sys.executable, "-c", f"{block}\n{program}"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "needed"),
    [
        (["extract", "--voicing", "paper"], "the paper's voicing rule needs torch"),
        (["extract", "--device", "cuda"], "'cuda' needs torch"),
        (["extract", "--model", str(STORED / "format1.zip")], "not been compiled needs"),
        (["plot", "-o", "plot.png"], "needs matplotlib"),
    ],
)
def test_without_pytorch_a_feature_that_needs_more_says_so(wav, arguments, needed):
    call = f"main({[*arguments, str(wav)]!r})"
    done = without_pytorch(f"from slash_espnet.cli.main import main; sys.exit({call})")
    assert done.returncode == 2 and needed in done.stderr and "Traceback" not in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.001, 2, 27])
def test_without_pytorch_the_papers_model_gives_what_it_gives_with_it(tmp_path, seconds):
    audio = np.concatenate([vowels(seed)[0] for seed in range(3)] + [np.zeros(9000)])
    audio = np.resize(audio, round(seconds * FS)).astype(np.float32)
    np.save(tmp_path / "audio.npy", audio)
    done = without_pytorch(f"""
import numpy, pathlib, pickle, slash_espnet
folder = pathlib.Path({str(tmp_path)!r})
tracker = slash_espnet.Speech2Pitch.from_pretrained("paper")
(folder / "pitch").write_bytes(pickle.dumps(tracker(numpy.load(folder / "audio.npy"), {FS})))
""")
    assert done.returncode == 0, done.stderr
    plain = Speech2Pitch.from_pretrained("paper")
    assert isinstance(plain._engine, TorchEngine)
    assert_same_pitch(pickle.loads((tmp_path / "pitch").read_bytes()), plain(audio, FS))


def test_without_pytorch_help_lists_every_command():
    done = without_pytorch("from slash_espnet.cli.main import main; main(['--help'])")
    assert done.returncode == 0 and "tts-share" in done.stdout
