"""Each function of ``slash_espnet.world`` beside the real ``pyworld``."""

import inspect
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import pyworld
from scipy.signal import resample, resample_poly
from signals import FS, cents, noise, tone, vowels

from slash_espnet import world

RATES = [8000, 16000, 22050, 48000]


@pytest.fixture(scope="module", params=RATES)
def voice(request):
    """A second of vowels, its rate, and WORLD's own F0 and times."""
    fs = request.param
    x = resample_poly(vowels()[0][:FS].astype(float), fs, FS)
    f0, times = pyworld.dio(x, fs)
    return x, fs, pyworld.stonemask(x, f0, times, fs), times


def assert_like(ours, theirs):
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    assert ours.flags.c_contiguous and np.isfinite(ours).all()


def decibels(ratio):
    return np.abs(10 * np.log10(ratio))


def test_every_function_has_pyworlds_arguments_and_defaults():
    def arguments(function):
        return [(x.name, x.default) for x in inspect.signature(function).parameters.values()]

    for name, theirs in vars(pyworld).items():
        if name.startswith("default_"):
            assert getattr(world, name) == theirs
        elif callable(theirs):
            assert arguments(getattr(world, name)) == arguments(theirs)


@pytest.mark.parametrize("fs", [*RATES, 11025, 12000, 24000, 44100])
def test_the_sizes(fs):
    for floor in (40, 71, 3 * fs / 1023):
        assert world.get_cheaptrick_fft_size(fs, floor) == pyworld.get_cheaptrick_fft_size(
            fs, floor
        )
    assert world.get_num_aperiodicities(fs) == pyworld.get_num_aperiodicities(fs)
    assert world.get_cheaptrick_f0_floor(fs, 1024) == pyworld.get_cheaptrick_f0_floor(fs, 1024)


@pytest.mark.parametrize("name", ["dio", "harvest"])
def test_f0(voice, name):
    x, fs, f0, times = voice
    ours = getattr(world, name)(x, fs)
    assert_like(ours[0], f0)
    np.testing.assert_array_equal(ours[1], times)
    both = (ours[0] > 0) & (f0 > 0)
    assert both.sum() > 0.8 * (f0 > 0).sum() and np.median(cents(ours[0][both], f0[both])) < 10


@pytest.mark.parametrize(("fs", "hop"), [(22050, 256), (44100, 512), (24000, 300), (16000, 80.3)])
def test_the_frame_count_is_worlds_even_where_its_rounding_loses_one(fs, hop):
    x = noise(40 * 512).astype(float)
    for samples in (1, *(round(n * hop) for n in range(1, 40, 3))):
        ours, theirs = (
            m.dio(x[:samples], fs, frame_period=1000 * hop / fs) for m in (world, pyworld)
        )
        assert_like(ours[0], theirs[0])
        np.testing.assert_array_equal(ours[1], theirs[1])


@pytest.mark.filterwarnings("ignore:.*left unvoiced")
@pytest.mark.parametrize("f0", [60, 450, 520, 600])
def test_a_pitch_outside_the_limits_is_unvoiced(f0):
    x = tone(f0).astype(float)
    assert (world.dio(x, FS, 80, 400)[0] > 0).mean() < 0.1
    assert cents(world.dio(x, FS, 50, 800)[0][20:-20], f0).max() < 20


@pytest.mark.filterwarnings("ignore:.*left unvoiced")
@pytest.mark.parametrize("f0", [62, 1047, 2093])
def test_with_no_limit_given_a_bass_and_a_soprano_are_tracked(f0):
    x = tone(f0, tilt=1.5).astype(float)
    for found in (world.dio(x, FS), world.harvest(x, FS), world.wav2world(x, FS)):
        assert cents(found[0][20:-20] + 1e-9, f0).max() < 20
    assert not world.dio(x, FS, 71.0, 800.0)[0][20:-20].any()


def test_stonemask_refines_a_rough_f0_and_keeps_its_voicing():
    x, times = tone(200).astype(float), np.array([0.3, 0.1, 0.2, 0.4, 9.0])
    rough = np.array([190, 0, 215, 400, 0.0])
    ours = world.stonemask(x, rough, times, FS)
    assert_like(ours, rough)
    np.testing.assert_allclose(ours, [200, 0, 200, 400, 0], rtol=3e-3)
    np.testing.assert_allclose(ours[:3], pyworld.stonemask(x, rough, times, FS)[:3], rtol=0.02)


@pytest.mark.parametrize("options", [{}, {"fft_size": 4096}, {"f0_floor": 40.0}])
def test_cheaptrick_uses_the_f0_and_times_that_it_is_given(voice, options):
    x, fs, f0, times = voice
    x = x + 1e-4 * noise(len(x))
    f0, times = 1.5 * f0[-20:20:-3], times[-20:20:-3] + 0.0013
    ours, theirs = (m.cheaptrick(x, f0, times, fs, **options) for m in (world, pyworld))
    assert_like(ours, theirs)
    assert decibels(ours / theirs).mean() < 0.1


def test_d4c_follows_the_given_voicing_and_times(voice):
    x, fs, f0, times = voice
    f0 = f0 * (np.arange(len(f0)) % 7 > 0)
    ours, theirs = (m.d4c(x, f0, times, fs, 0.0, 512) for m in (world, pyworld))
    assert_like(ours, theirs)
    np.testing.assert_array_equal(ours[f0 == 0], theirs[f0 == 0])
    assert (ours[f0 > 0, 0] < 0.5).all() and np.median(ours[f0 > 0, 512 * 500 // fs]) < 0.3
    np.testing.assert_allclose(world.d4c(x, f0[::-2], times[::-2], fs, 0, 512), ours[::-2], 1e-5)


def test_d4c_unvoices_noise_unless_its_threshold_is_0():
    arguments = (noise(8000).astype(float), np.full(100, 200.0), np.arange(100) / 200, 16000)
    for module in (world, pyworld):
        assert (module.d4c(*arguments)[:, 0] > 0.5).mean() > 0.9
        assert (module.d4c(*arguments, threshold=0)[:, 0] < 0.5).all()


@pytest.mark.slow
@pytest.mark.parametrize(("analyser", "synthesiser"), [(world, pyworld), (pyworld, world)])
def test_features_go_both_ways(voice, analyser, synthesiser):
    x, fs, f0, _ = voice
    features = analyser.wav2world(x, fs, frame_period=10.0)
    for ours, theirs in zip(features, synthesiser.wav2world(x, fs, None, 10.0), strict=True):
        assert_like(ours, theirs)
    y = synthesiser.synthesize(*features, fs, 10.0)
    assert_like(y, analyser.synthesize(*features, fs, 10.0))
    assert decibels(y.var() / x.var()) < 2
    if analyser is world or fs > 8000:  # at 8 kHz, D4C takes everything for noise
        again = pyworld.harvest(y, fs)[0][: len(f0)]
        assert np.median(cents(again[f0 > 0].clip(1), f0[f0 > 0])) < 15


def test_synthesis_takes_what_a_model_predicts():
    f0, spectra = np.array([1.0, -3, 1e-9] * 20), np.full((60, 513), 1e-3)
    ours, theirs = (m.synthesize(f0, spectra, spectra + 1, 16000) for m in (world, pyworld))
    assert decibels(ours.var() / theirs.var()) < 1


def test_coding(voice):
    x, fs, f0, times = voice
    envelope = pyworld.cheaptrick(x, f0, times, fs)
    coded = pyworld.code_spectral_envelope(envelope, fs, 40)
    calls = [
        ("code_spectral_envelope", envelope, fs, 40),
        ("decode_spectral_envelope", coded, fs, 512),
    ]
    ap = world.d4c(x, f0, times, fs)
    if fs > 8000:
        coded = pyworld.code_aperiodicity(ap, fs)
        calls += [("code_aperiodicity", ap, fs), ("decode_aperiodicity", coded, fs, 512)]
        np.testing.assert_allclose(pyworld.decode_aperiodicity(coded, fs, 512)[:, 0], ap[:, 0])
    else:
        assert world.decode_aperiodicity(world.code_aperiodicity(ap, fs), fs, 512).shape == ap.shape
    for name, *arguments in calls:
        ours, theirs = (getattr(m, name)(*arguments) for m in (world, pyworld))
        assert_like(ours, theirs)
        np.testing.assert_allclose(ours, theirs, 1e-6, 1e-9 * name.startswith("code"))


@pytest.mark.slow
def test_the_environment_chooses_the_model(monkeypatch, model_name, bundled):
    monkeypatch.setenv(world.MODEL_VARIABLE, model_name)
    x = vowels()[0][:FS]
    np.testing.assert_array_equal(world.dio(x, FS, 0, np.inf)[0], bundled(x, FS).f0)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("dio", (np.zeros((9, 2)), FS), "mono"),
        ("dio", (np.zeros(9), FS, 71, 800, 2, 0), "from one sample"),
        ("cheaptrick", (np.zeros(9), np.zeros(3), np.zeros(2), FS), r"\(3,\) and \(2,\)"),
        ("d4c", (np.zeros(9), [np.nan], [0], FS), "finite"),
        ("d4c", (np.zeros(9), [0], [0], FS, 0, 1001), "even"),
        ("synthesize", (np.zeros(2), np.ones((3, 513)), np.ones((3, 513)), FS), "shape"),
        ("decode_aperiodicity", (np.zeros((2, 2)), 16000, 512), "has 2 bands"),
    ],
)
def test_bad_input_is_named(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(world, name)(*arguments)


@pytest.mark.slow
def test_nothing_needs_pytorch():
    code = "import sys, slash_espnet.world as w; w.synthesize(*w.wav2world([0.0] * 99, 8000), 8000)"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'torch' not in sys.modules"], check=True)


def test_the_manuals_example(wav):
    page, names = (Path(__file__).parents[1] / "docs/world.md").read_text(), {}
    exec(page.split("```python")[1].split("```")[0].replace("speech.wav", str(wav)), names)
    f0, higher = names["f0"], pyworld.harvest(names["higher"], FS)[0]
    assert np.median(higher[: len(f0)][f0 > 0] / f0[f0 > 0]) == pytest.approx(1.5, rel=0.01)


@pytest.mark.parametrize("q1", [-0.15, 0.0, -0.3])
def test_cheaptrick_honours_q1_and_has_worlds_floor(q1):
    x = resample(resample_poly(vowels()[0][:FS].astype(float) + 1e-3 * noise(FS), 2, 3), 44100)
    f0, times = (part[20:-20] for part in pyworld.dio(x, 44100))
    ours, theirs = (m.cheaptrick(x, f0, times, 44100, q1) for m in (world, pyworld))
    assert decibels(ours / theirs)[:, :350].mean() < 0.02
    assert decibels(ours / theirs)[:, 420:].mean() < 3


def test_a_frame_with_only_noise_at_0_hz_has_no_pulses():
    f0, envelope, ap = np.full(200, 200.0), np.full((200, 513), 1e-3), np.full((200, 513), 0.1)
    ap[:, 0] = 1
    ours, theirs = (m.synthesize(f0, envelope, ap, 16000) for m in (world, pyworld))
    assert decibels(ours.var() / theirs.var()) < 1


def test_further_times_are_left_out_and_the_version_is_pyworlds():
    arguments = (tone(200).astype(float), np.full(3, 200.0), np.arange(1, 6) / 10, FS)
    for name in ("stonemask", "cheaptrick", "d4c"):
        assert_like(*(getattr(m, name)(*arguments) for m in (world, pyworld)))
    assert world.__version__ == "0.3.5"


def test_a_soprano_is_told_of_pyworlds_own_arguments():
    with pytest.warns(UserWarning, match=r"f0_floor=72 and f0_ceil=1\d\d\d would"):
        world.harvest(tone(1000).astype(float), FS, 72, 800)


@pytest.mark.slow
def test_little_memory_is_needed_beyond_the_results():
    x = np.tile(vowels()[0][:FS], 60).astype(float)
    f0, times = world.dio(x, FS)
    tracemalloc.start()
    spectra = world.cheaptrick(x, f0, times, FS), world.d4c(x, f0, times, FS)
    world.synthesize(f0, *spectra, FS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.7 * spectra[0].nbytes
