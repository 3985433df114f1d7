import copy
import math
import pickle
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import parselmouth
import pytest
import torch
from scipy.signal import resample_poly
from signals import FS, assert_same_pitch, batch_of, cents, noise, tone, vowels
from torch._dynamo.testing import CompileCounterWithBackend
from torch.utils.data import DataLoader

from slash_espnet import Pitch, SlashModule, Speech2Pitch
from slash_espnet.benchmarks.host_waits import host_waits
from slash_espnet.dsp.grid import sent_to

RATE, HOP = 16000, 160


@pytest.fixture(scope="module")
def module():
    return SlashModule.from_pretrained(fs=RATE, hop_length=HOP)


def oscillator(log_f0, fs=RATE, harmonics=5):
    """A differentiable tone (1, N) with this log F0 in each sample."""
    phase = 2 * math.pi * log_f0.double().exp().cumsum(0) / fs
    return 0.2 * sum((k * phase).sin() / k for k in range(1, harmonics + 1)).float()[None]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fs", "hop", "framing"),
    [(22050, 256, "hifigan"), (8000, None, "centered"), (16001, 160, "centered")],
)
def test_each_item_equals_the_tracker_whatever_its_padding(model_name, bundled, fs, hop, framing):
    audio = torch.tensor(resample_poly(vowels()[0][:FS], fs, FS)).repeat(3, 1)
    lengths = [fs, fs // 2 + 1, 1]
    audio[1, lengths[1] :] = math.nan
    module = SlashModule.from_pretrained(model_name, fs=fs, hop_length=hop, framing=framing)
    batch = module(audio.requires_grad_(), torch.tensor(lengths))
    for item, (samples, frames) in enumerate(zip(lengths, batch.lengths, strict=True)):
        solo = bundled(audio[item, :samples], fs, hop, framing=framing)
        ours = Pitch(*(x[item, :frames].detach().numpy() for x in batch[:-1]))
        assert_same_pitch(ours, solo)
        np.testing.assert_allclose(ours.continuous_f0, solo.continuous_f0, rtol=3e-4)
        assert not batch.f0[item, frames:].any() and not batch.voiced[item, frames:].any()
    batch.continuous_f0.log().sum().backward()
    assert audio.grad.isfinite().all() and audio.grad[1].any()
    assert not audio.grad[1, lengths[1] :].any()


@pytest.mark.parametrize(
    ("fs", "f0", "harmonics"), [(8000, 70, 9), (16000, 220, 1), (48000, 1200, 4)]
)
def test_the_gradient_is_that_of_the_true_pitch_and_ignores_the_level(fs, f0, harmonics):
    log_f0 = torch.full((fs // 2,), math.log(f0), requires_grad=True)
    gain = torch.tensor(0.01, requires_grad=True)
    pitch = SlashModule.from_pretrained(fs=fs)(gain * oscillator(log_f0, fs, harmonics))
    pitch.continuous_f0[0, 50].log().backward()
    near = slice(round(0.21 * fs), round(0.29 * fs))
    assert log_f0.grad[near].sum() == pytest.approx(1, abs=0.05)
    assert log_f0.grad.sum() == pytest.approx(1, abs=0.05) and abs(gain.grad * 0.01) < 0.01


@pytest.mark.parametrize("target", [196, 204])
def test_descending_it_on_the_samples_changes_the_pitch_that_praat_hears(module, target):
    audio = oscillator(torch.full((RATE // 5,), math.log(200))).requires_grad_()
    for _ in range(40):
        loss = (module(audio).continuous_f0 / target).log().square().mean()
        (slope,) = torch.autograd.grad(loss, audio)
        audio = audio - 0.02 * slope / slope.abs().max()
    heard = parselmouth.Sound(audio[0].detach().double().numpy(), RATE).to_pitch_ac()
    assert abs(heard.selected_array["frequency"].mean() - target) < 2.5


@pytest.mark.slow
def test_descending_it_retunes_a_tone(model_name):
    module = SlashModule.from_pretrained(model_name, fs=RATE, hop_length=HOP)
    log_f0 = torch.tensor(math.log(200), requires_grad=True)
    for _ in range(8):
        pitch = module(oscillator(log_f0.expand(RATE // 2)))
        loss = (pitch.continuous_f0 / 300).log().square().mean()
        log_f0 = log_f0 - 0.3 * torch.autograd.grad(loss, log_f0)[0]
    assert cents(log_f0.exp().item(), 300) < 20


def test_silence_has_a_gradient_of_zero(module):
    audio = torch.zeros(2, 1600, requires_grad=True)
    module(audio).continuous_f0.sum().backward()
    assert not audio.grad.any()


def test_a_host_cannot_change_it(module):
    audio = batch_of(tone(200, fs=RATE)).bfloat16().requires_grad_()
    expected = module(audio.float())
    host = torch.nn.Sequential(copy.deepcopy(module)).train().requires_grad_().half()
    assert not host.state_dict() and not list(host.parameters())
    with torch.autocast("cpu", torch.bfloat16):
        pitch = host(audio)
    torch.testing.assert_close(pitch, expected, rtol=0, atol=0)
    assert torch.equal(*(torch.autograd.grad(x.f0.sum(), audio)[0] for x in (pitch, expected)))
    assert host.to(torch.float64)(audio).f0.dtype == torch.float64


@pytest.mark.slow
@pytest.mark.parametrize("fs", [22050, 44101])
def test_nothing_waits_for_the_device(model_name, fs):
    """PyTorch's meta device stands in for a GPU: mixing it with the CPU is an error too."""
    module = SlashModule.from_pretrained(model_name, fs=fs, hop_length=256).to("meta")
    audio = torch.zeros(2, 1, 3000, device="meta", requires_grad=True)
    with host_waits() as waits:
        for lengths in (None, [3000, 9], torch.zeros(2, dtype=torch.long, device="meta")):
            module(audio, lengths).f0.sum().backward()
        pitch = module(audio)
    assert waits == [] and {x.device.type for x in pitch} == {"meta"} and pitch.f0.shape == (2, 12)


@pytest.mark.slow
def test_it_compiles_whole_and_then_marks_audio_that_is_not_finite(module):
    audio = torch.tensor(np.stack([tone(200, 0.2, RATE)] * 2))
    audio[1, 9] = math.inf
    with pytest.raises(ValueError, match="finite"):
        module(audio)
    pitch = torch.compile(module, backend="eager", fullgraph=True)(audio.requires_grad_())
    torch.testing.assert_close(pitch.f0[:1], module(audio[:1]).f0, rtol=1e-4, atol=0)
    assert pitch.f0[1].isnan().all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "learning"), [("default", True), ("large", False), ("paper", False)]
)
def test_it_compiles_twice_whatever_the_lengths(name, learning):
    module, counter = (
        SlashModule(name, fs=RATE, hop_length=HOP),
        CompileCounterWithBackend("aot_eager"),
    )
    torch.compiler.reset()
    compiled = torch.compile(copy.deepcopy(module), backend=counter, fullgraph=True)
    for samples in (4000, 5003, 7777, 45001):
        audio = batch_of(tone(200, 3, RATE)[:samples]).repeat(2, 1).requires_grad_(learning)
        ours, plain = (x(audio, [samples, samples // 3]) for x in (compiled, module))
        torch.testing.assert_close(ours, plain)
        if learning:
            slopes = [torch.autograd.grad(x.f0.sum(), audio) for x in (ours, plain)]
            torch.testing.assert_close(*slopes, rtol=1e-3, atol=1e-3)
    assert counter.frame_count == 2


def test_a_compiled_copy_to_a_gpu_pins_no_memory(monkeypatch):
    moved = torch.Tensor.to
    monkeypatch.setattr(torch.Tensor, "to", lambda x, *_, **__: moved(x, "meta"))
    monkeypatch.setattr(torch.compiler, "is_compiling", lambda: True)
    monkeypatch.setattr(torch.Tensor, "pin_memory", None)
    assert sent_to(torch.device("cuda"), torch.tensor([3, 4])).shape == (2,)


@contextmanager
def default_dtype(dtype):
    torch.set_default_dtype(dtype)
    try:
        yield
        assert torch.get_default_dtype() == dtype
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize(
    "host",
    [
        *(partial(default_dtype, x) for x in (torch.bfloat16, torch.float16, torch.float64)),
        partial(torch.device, "meta"),
        partial(torch.autocast, "cpu", torch.bfloat16),
    ],
    ids=["bfloat16", "float16", "float64", "meta", "autocast"],
)
def test_a_hosts_defaults_change_nothing_as_it_is_built_or_called(module, host):
    audio = batch_of(tone(200, fs=RATE)).requires_grad_()
    with host():
        pitch = SlashModule.from_pretrained(fs=RATE, hop_length=HOP)(audio, [9000])
    expected = module(audio, [9000])
    torch.testing.assert_close(pitch, expected, rtol=0, atol=0)
    assert torch.equal(*(torch.autograd.grad(x.f0.sum(), audio)[0] for x in (pitch, expected)))


def test_it_is_whole_wherever_torch_load_has_put_it(module, tmp_path):
    audio = batch_of(tone(200, fs=RATE))
    torch.save(module, tmp_path / "host.pt")
    loaded = torch.load(tmp_path / "host.pt", map_location="meta", weights_only=False)
    assert loaded(audio).f0.is_meta
    assert torch.equal(loaded.to_empty(device="cpu")(audio).f0, module(audio).f0)


@pytest.mark.slow
def test_a_host_trains_through_it_under_ddp(module, tmp_path):
    torch.distributed.init_process_group("gloo", f"file://{tmp_path}/x", rank=0, world_size=1)
    try:
        host = torch.nn.Sequential(torch.nn.Conv1d(1, 1, 3), copy.deepcopy(module))
        parallel = torch.nn.parallel.DistributedDataParallel(host)
        for _ in range(2):
            parallel(batch_of(tone(200, fs=RATE))[:, None]).f0.sum().backward()
    finally:
        torch.distributed.destroy_process_group()
    assert host[0].weight.grad.isfinite().all() and host[0].weight.grad.any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["default", "large"])
def test_a_long_batch_goes_through_in_blocks(name):
    audio = np.tile(vowels()[0][:FS], 25) + 1e-4 * noise(25 * FS)
    batch = SlashModule.from_pretrained(name, fs=FS)(batch_of(audio).repeat(2, 1), [len(audio), FS])
    for item, frames in enumerate(batch.lengths):
        solo = Speech2Pitch.from_pretrained(name)(audio[: (frames - 1) * 120], FS)
        assert_same_pitch(Pitch(*(x[item, :frames].numpy() for x in batch[:-1])), solo, strays=0.01)


def test_it_works_in_the_workers_of_a_data_loader(module):
    clips = torch.tensor(np.stack([tone(f0, fs=RATE) for f0 in (150, 300)]))
    collate = pickle.loads(pickle.dumps(module))
    (pitch,) = DataLoader(clips[None], None, collate_fn=collate, num_workers=1)
    assert torch.equal(pitch.f0, module(clips).f0) and pitch.lengths.tolist() == [61, 61]


@pytest.mark.parametrize(
    ("shape", "lengths", "message"),
    [
        ((9,), None, "shape"),
        ((0, 9), None, "shape"),
        ((2, 9), [9], "2 items"),
        ((1, 9), [10], "10"),
    ],
)
def test_a_wrong_batch_is_named(module, shape, lengths, message):
    with pytest.raises(ValueError, match=message):
        module(torch.zeros(shape), lengths)


@pytest.mark.slow
def test_the_manuals_example():
    page, names = (Path(__file__).parents[3] / "docs/module.md").read_text(), {}
    exec(page.split("```python")[1].split("```")[0], names)
    assert cents(names["pitch"].f0[0, 25].item(), 300) < 30
