"""CUDA against the CPU. Nothing here imports ESPnet.

Each test also runs with the CPU in the GPU's place, so that the tests themselves stay in order.
"""

from copy import deepcopy

import numpy as np
import pytest
import torch
from devices import CUDA, needs_cuda
from recipes import configurations, configured, examples_for
from signals import FS, batch_of, cents, noise, vowels
from torch.utils._python_dispatch import TorchDispatchMode

from slash_espnet import SlashModule, Speech2Pitch

AUDIO = vowels()[0]
pytestmark = pytest.mark.slow


class DrawingOnTheHost(TorchDispatchMode):
    """Gives every device the CPU's random numbers."""

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        if not func.__name__.startswith("rand"):
            return func(*args, **kwargs)
        device = kwargs.get("device") or getattr(args[0], "device", "cpu")
        args = [x.cpu() if isinstance(x, torch.Tensor) else x for x in args]
        return func(*args, **kwargs | {"device": torch.device("cpu")}).to(device)


def a_step(network, objective, device):
    network, objective = deepcopy(network).to(device), deepcopy(objective).to(device)
    speech = torch.cat([batch_of(vowels(x)[0][3000:12600] + 1e-3 * noise(9600)) for x in (0, 1)])
    lengths = torch.tensor([9600, 8000], device=device)
    torch.manual_seed(0)
    with DrawingOnTheHost():
        sounds = {x: torch.randn(2, 9600, device=device) for x in ("noise", "music", "rooms")}
        examples = examples_for(network, objective, speech.to(device), lengths, **sounds)
        loss, stats = objective(network, examples)
    with torch.autocast(device, enabled=False):
        loss.backward()
    gradient = torch.cat([x.grad.flatten() for x in network.parameters() if x.grad is not None])
    return {name: x.item() for name, x in stats.items()}, gradient.cpu()


@pytest.mark.parametrize(
    ("config", "device"),
    [
        ("train_default.yaml", "cpu"),
        *(pytest.param(x, "cuda", marks=CUDA.marks) for x in configurations()),
    ],
)
def test_a_training_step(monkeypatch, config, device):
    # TF32 moves F0 by a hundredth of a cent. That turns the synthesiser's upper harmonics enough to
    # change which bins nearly cancel, and those rule the gradient of the reconstruction loss.
    monkeypatch.setattr(torch.backends.cudnn, "allow_tf32", False)
    network, objective = configured(config)
    (stats, gradient), (theirs, expected) = (a_step(network, objective, x) for x in (device, "cpu"))
    # An untrained encoder's peak moves easily.
    assert stats == pytest.approx(theirs, rel=0.05, abs=0.02)
    assert torch.cosine_similarity(gradient, expected, dim=0) > 0.95


@pytest.mark.gpu
@needs_cuda
@pytest.mark.parametrize("precision", [torch.float16, torch.bfloat16])
@pytest.mark.parametrize("config", ["train_large_gpu.yaml", "train_paper.yaml"])
def test_a_training_step_in_mixed_precision(config, precision):
    network, objective = configured(config)
    with torch.autocast("cuda", precision):
        stats, gradient = a_step(network, objective, "cuda")
    assert stats["loss"] == pytest.approx(a_step(network, objective, "cpu")[0]["loss"], rel=0.1)
    assert gradient.isfinite().all() and gradient.any()


def assert_same_pitch(f0, expected):
    both = (f0 > 0) & (expected > 0)
    assert ((f0 > 0) == (expected > 0)).mean() > 0.99 and both.any()
    assert np.percentile(cents(f0[both], expected[both]), 99) < 2


@pytest.mark.parametrize("device", ["cpu", CUDA])
def test_the_tracker(model_name, bundled, device):
    pitch = Speech2Pitch.from_pretrained(model_name, device=device)(AUDIO, FS)
    assert_same_pitch(pitch.f0, bundled(AUDIO, FS).f0)


@pytest.mark.parametrize("device", ["cpu", CUDA])
def test_the_module_and_its_gradient(device):
    def run(device):
        audio = batch_of(AUDIO).to(device).requires_grad_()
        pitch = SlashModule.from_pretrained(fs=FS, hop_length=240).to(device)(audio)
        assert pitch.f0.device == audio.device
        pitch.f0.sum().backward()
        return pitch.f0.detach().cpu().numpy(), audio.grad.cpu().flatten()

    (f0, gradient), (expected, theirs) = run(device), run("cpu")
    assert_same_pitch(f0, expected)
    assert torch.cosine_similarity(gradient, theirs, dim=0) > 0.95


@pytest.mark.parametrize("device", ["cpu", CUDA])
def test_the_compiled_module_with_a_list_of_lengths(device):
    module = SlashModule.from_pretrained(fs=FS, hop_length=240).to(device)
    given = batch_of(AUDIO).to(device), [len(AUDIO) - 999]
    compiled = torch.compile(module, backend="aot_eager", fullgraph=True)
    assert_same_pitch(*(x(*given).f0.cpu().numpy() for x in (compiled, module)))


@pytest.mark.parametrize("device", ["cpu", CUDA])
def test_recordings_of_several_lengths_together(model_name, bundled, device):
    recordings = [AUDIO, AUDIO[:20000], np.tile(AUDIO, 12)]
    lengths = [len(x) for x in recordings]
    padded = np.stack([np.pad(x, (0, max(lengths) - len(x))) for x in recordings])
    pitches = Speech2Pitch.from_pretrained(model_name, device=device).batch(padded, lengths, 22050)
    for pitch, audio in zip(pitches, recordings, strict=True):
        assert_same_pitch(pitch.f0, bundled(audio, 22050).f0)


@pytest.mark.parametrize("device", ["cpu", CUDA])
@pytest.mark.parametrize("name", ["default", "live"])
def test_a_stream(name, device):
    def run(device):
        stream = Speech2Pitch.from_pretrained(name, device=device).stream(FS)
        return np.concatenate([stream.push(x).f0 for x in np.array_split(AUDIO, 20)])

    assert_same_pitch(run(device), run("cpu"))


@pytest.mark.parametrize("device", ["cpu", CUDA])
def test_features_and_notes(tracker, device):
    there = Speech2Pitch.from_pretrained(device=device)
    features, expected = (x.analyze(AUDIO, FS) for x in (there, tracker))
    assert np.abs(features.aperiodicity - expected.aperiodicity).mean() < 0.002
    notes, theirs = ([note.midi for note in x.notes(AUDIO, FS)] for x in (there, tracker))
    assert notes == theirs != []


@pytest.mark.parametrize("device", ["cpu", CUDA])
@pytest.mark.parametrize("precision", [torch.float16, torch.bfloat16])
def test_the_module_in_a_host_that_allows_less_precision(model_name, precision, device):
    module = SlashModule.from_pretrained(model_name, fs=FS, hop_length=240)
    expected = module(batch_of(AUDIO)).f0.numpy()
    torch.set_float32_matmul_precision("high")
    try:
        with torch.autocast(device, precision):
            f0 = module.to(device)(batch_of(AUDIO).to(device)).f0
    finally:
        torch.set_float32_matmul_precision("highest")
    assert_same_pitch(f0.cpu().numpy(), expected)


@pytest.mark.gpu
@needs_cuda
def test_the_module_never_waits_for_the_device(model_name):
    module = SlashModule.from_pretrained(model_name, fs=22050, hop_length=256).cuda()
    audio = batch_of(AUDIO).cuda().requires_grad_()
    torch.cuda.set_sync_debug_mode("error")
    try:
        module(audio, [len(AUDIO) - 999]).f0.sum().backward()
    finally:
        torch.cuda.set_sync_debug_mode("default")
    assert audio.grad.any()
