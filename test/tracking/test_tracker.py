import io
import re
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from models import STORED
from scipy.signal import resample_poly
from signals import FS, assert_same_pitch, cents, noise, tone, vowels
from torch.utils._python_dispatch import TorchDispatchMode

from slash_espnet import NoVoiceWarning, RangeWarning, Speech2Pitch
from slash_espnet.model.state import State
from slash_espnet.model.step import geometry_of, step
from slash_espnet.results import arrays, concatenate
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model

RATES = [8000, 11025, 16000, 22050, 24000, 44100, 48000, 192000]


@given(st.sampled_from(RATES), st.integers(1, 9000), st.none() | st.integers(1, 3000))
def test_the_frame_grid(tracker, fs, samples, hop):
    pitch = tracker(noise(samples), fs, hop)
    exact = Fraction(fs, 200) if hop is None else hop
    np.testing.assert_allclose(pitch.times, np.arange(samples // exact + 1) * float(exact) / fs)
    assert {len(x) for x in arrays(pitch).values()} == {samples // exact + 1}
    assert all(np.isfinite(x).all() for x in arrays(pitch).values())
    assert (pitch.continuous_f0 > 0).all()
    assert 0 <= pitch.band_aperiodicity.min() <= pitch.band_aperiodicity.max() <= 1


@pytest.mark.parametrize(("fs", "hop"), [(8000, None), (22050, 256), (24000, 300), (44100, 441)])
def test_a_glide_is_read_at_each_frames_own_time(tracker, fs, hop):
    seconds = np.arange(2 * fs) / fs
    truth = 220 * 2 ** (0.3 * np.sin(2 * np.pi * 2 * seconds))
    pitch = tracker(tone(truth, fs=fs), fs, hop)
    inner = (pitch.times > 0.1) & (pitch.times < 1.9)
    # The pitch moves by up to 4.5 cents a millisecond.
    assert cents(pitch.f0[inner], np.interp(pitch.times[inner], seconds, truth)).mean() < 6


@pytest.mark.parametrize("limits", [{}, {"f0min": 25, "f0max": 900}], ids=["own speed", "another"])
def test_runners_up_are_in_order_and_hold_no_voice_before_it_sounds(limits):
    second = np.pad(0.4 * tone(311), (14400, 0))
    pitch = Speech2Pitch.from_pretrained(**limits)(tone(200, 1.2) + second, FS)
    assert pitch.runners_up.shape == pitch.runner_up_chances.shape == (241, 3)
    assert cents(pitch.f0[130:230], 200).max() < 50
    assert (cents(pitch.runners_up[20:100, 0], 311) > 50).all()
    assert (np.diff(pitch.runner_up_chances) <= 0).all() and pitch.runner_up_chances.max() <= 0.5


@pytest.mark.parametrize("limits", [{}, {"f0min": 25, "f0max": 900}], ids=["own speed", "another"])
def test_a_softer_second_voice_is_a_runner_up(limits):
    tracker, rng = Speech2Pitch.from_pretrained(**limits), np.random.default_rng(0)
    leads, octaves = rng.uniform(120, 400, 39), rng.choice([-1, 1], 39) * rng.uniform(0.2, 0.85, 39)
    found = []
    for lead, second in [(200, 311), *zip(leads, leads * 2**octaves, strict=True)]:
        pitch = tracker(tone(lead, 1.2) + np.pad(0.4 * tone(second), (14400, 0)), FS)
        found.append(cents(pitch.runners_up[130:230], second).min(axis=1) < 50)
    # It shares those places with the pitches that the two voices have in common.
    assert np.mean(found) > 0.85


def test_a_model_without_a_path_has_no_runners_up():
    assert Speech2Pitch.from_pretrained("paper")(tone(200), FS).runners_up.shape == (121, 0)


@pytest.mark.parametrize("only", [None, [1]])
@pytest.mark.parametrize("f0", [120, 220, 440, 880])
def test_smoothing_leaves_a_held_note_in_tune(tracker, f0, only):
    assert cents(np.median(tracker(tone(f0, 1.5, only=only), FS).f0), f0) < 1


@pytest.mark.parametrize("fs", [16000, 22050, 24000, 48000])
@pytest.mark.parametrize(
    "audio",
    [np.zeros(30000), np.full(30000, 0.3), noise(30000), np.cumsum(noise(30000))],
    ids=["silence", "dc", "white", "brown"],
)
def test_silence_and_noise_are_unvoiced_with_a_warning(tracker, audio, fs):
    with pytest.warns(NoVoiceWarning):
        pitch = tracker(audio, fs)
    assert not pitch.f0.any()
    assert (pitch.band_aperiodicity == 1).all()


@pytest.mark.parametrize("gain", [1e-3, 0.1, 32768.0])
def test_the_level_does_not_matter(tracker, gain):
    audio = vowels()[0]
    # The refiner rounds its period to whole samples, and a rare frame lies on the half.
    assert_same_pitch(tracker(audio * gain, FS), tracker(audio, FS), strays=0.01)


def test_zeroed_and_filled_f0_agree_with_the_voicing(tracker):
    audio, truth = vowels()
    pitch = tracker(audio, FS)
    assert (pitch.voiced == (np.append(truth, 0)[::120] > 0)).mean() > 0.93
    np.testing.assert_array_equal(pitch.voiced, pitch.periodicity >= 0.5)
    np.testing.assert_array_equal(pitch.f0, pitch.continuous_f0 * pitch.voiced)
    assert pitch.continuous_f0.min() == pytest.approx(pitch.f0[pitch.voiced].min())


def test_arrays_are_taken_as_they_come_and_left_unchanged(tracker):
    pcm = (vowels()[0] * 32768).astype(np.int16)
    audio = pcm / 32768
    expected = tracker.analyze(audio, FS)
    frozen = audio.astype(np.float32)
    frozen.flags.writeable = False
    forms = [pcm, pcm.astype(">i2"), pcm.astype(np.int32) << 16, frozen, audio[::-1].copy()[::-1]]
    forms += [
        np.stack([audio, -audio], 1)[:, 0],
        torch.tensor(audio, requires_grad=True),
        list(audio),
    ]
    for form in forms:
        result = tracker.analyze(form, np.int64(FS))
        np.testing.assert_array_equal(result.f0, expected.f0)
        np.testing.assert_array_equal(result.spectral_envelope, expected.spectral_envelope)
    np.testing.assert_array_equal(audio, pcm / 32768)
    unsigned = tracker(np.round(tone(200) * 128 + 128).astype(np.uint8), FS)
    assert cents(unsigned.f0[20:-20], 200).max() < 10


def test_loading_and_tracking_leave_global_state_alone():
    before = torch.get_rng_state()
    Speech2Pitch.from_pretrained()(tone(200), FS)
    assert torch.equal(before, torch.get_rng_state())
    assert torch.is_grad_enabled()


@pytest.mark.parametrize(
    ("audio", "fs", "hop", "message"),
    [
        (np.zeros(0), FS, None, "empty"),
        (np.zeros((100, 2)), FS, None, r"mono.*\(100, 2\)"),
        (np.array([0, np.nan]), FS, None, "finite"),
        (np.array([0, -np.inf]), FS, None, "finite"),
        ("speech.wav", FS, None, "from_file"),
        (np.zeros(9), 4000, None, "8000.*4000"),
        (np.zeros(9), 16000.5, None, "whole number"),
        (np.zeros(9), FS, 0, "hop_length.*not 0"),
        (np.zeros(9), FS, 0.005, "hop_length.*0.005"),
    ],
)
def test_bad_input_is_named(tracker, audio, fs, hop, message):
    with pytest.raises(ValueError, match=message):
        tracker(audio, fs, hop)


@pytest.mark.filterwarnings("ignore::slash_espnet.RangeWarning")
def test_f0_limits_bound_the_result_and_do_not_filter_the_audio():
    narrow = Speech2Pitch.from_pretrained(f0min=199, f0max=201)
    assert cents(narrow(tone(200), FS).f0[20:-20], 200).max() < 10
    contour = narrow(vowels()[0], FS).continuous_f0
    assert 198.99 < contour.min() <= contour.max() < 201.01


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::slash_espnet.RangeWarning")
@pytest.mark.parametrize("model", ["default", STORED / "format1.zip"], ids=["bundled", "older"])
@pytest.mark.parametrize("f0", [60, 75, 80, 400, 425, 450, 520, 600])
def test_a_note_outside_the_limits_is_unvoiced_and_one_on_a_limit_is_not(model, f0):
    tracker = Speech2Pitch.from_pretrained(model, f0min=80, f0max=400, voicing_threshold=0.1)
    stream = tracker.stream(FS)
    for pitch in tracker(tone(f0), FS), concatenate([stream.push(tone(f0)), stream.flush()]):
        assert (pitch.voiced[20:-20] == (80 <= f0 <= 400)).all()


def test_limits_that_cut_off_a_voice_are_named_once_with_a_range_that_holds_it():
    tracker = Speech2Pitch.from_pretrained(f0min=80, f0max=400)
    with warnings.catch_warnings(action="error", category=RangeWarning):
        tracker(tone(200), FS)
    with pytest.warns(RangeWarning, match="outside 80 to 400 Hz") as caught:
        for _ in range(2):
            tracker(np.append(tone(300), tone(520)), FS)
    (warning,) = caught
    low, high = map(int, re.findall(r"f0m..=(\d+)", str(warning.message)))
    assert low == 80 and 520 < high < 650


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"f0min": 400, "f0max": 80}, "45 to 2250 Hz"),
        ({"f0max": 20}, "45 to 2250 Hz"),
        ({"f0min": float("nan")}, "45 to 2250 Hz"),
        ({"device": "abacus"}, "abacus"),
        ({"voicing": "vote"}, "vote"),
        ({"voicing_threshold": 1.5}, "1.5"),
    ],
)
def test_impossible_options_fail_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        Speech2Pitch.from_pretrained(**options)


def test_the_papers_voicing_rule_and_the_threshold_can_be_chosen(tracker):
    audio, truth = vowels()
    paper = Speech2Pitch.from_pretrained(voicing="paper")(audio, FS)
    assert (paper.voiced == (np.append(truth, 0)[::120] > 0)).mean() > 0.8
    assert not np.allclose(paper.periodicity, tracker(audio, FS).periodicity, atol=0.05)
    strict = Speech2Pitch.from_pretrained(voicing_threshold=0.9)(audio, FS)
    np.testing.assert_array_equal(strict.voiced, strict.periodicity >= 0.9)


def test_bands_above_the_nyquist_frequency_are_fully_aperiodic(tracker):
    bands = tracker(resample_poly(tone(200), 1, 3), 8000).band_aperiodicity[20:-20]
    assert bands[:, :4].max() < 0.2
    assert (bands[:, 5:] == 1).all()


def test_tracking_a_file_loads_no_pytorch_or_espnet_and_opens_no_socket(wav):
    program = f"""
import sys
sys.addaudithook(lambda event, _: sys.exit(event) if event.startswith("socket.c") else None)
import slash_espnet
assert "torch" not in sys.modules
print(slash_espnet.Speech2Pitch.from_pretrained().from_file({str(wav)!r}).voiced.any())
print([x for x in sys.modules if x.startswith(("torch", "espnet", "matplotlib", "librosa"))])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n[]\n"


def test_a_file_object_is_tracked_as_its_file_is(tracker, wav):
    assert_same_pitch(tracker.from_file(io.BytesIO(wav.read_bytes())), tracker.from_file(wav))
    with pytest.raises(ValueError, match="a path or a binary file object"):
        tracker.from_file(3.5)


def test_the_device_is_given_no_double_precision():
    """Apple's GPUs have none. The meta device stands in for one."""
    seen = set()

    class Watch(TorchDispatchMode):
        def __torch_dispatch__(self, function, types, args=(), kwargs=None):
            result = function(*args, **kwargs or {})
            if isinstance(result, torch.Tensor) and result.is_meta:
                seen.add(result.dtype)
            return result

    network = load_network(*locate_model(None)).to("meta")
    audio = torch.zeros(2, geometry_of(network).samples(16), device="meta")
    with Watch():
        step(network, audio, State())
    assert torch.float32 in seen and not seen & {torch.float64, torch.complex128}
