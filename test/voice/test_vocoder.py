from dataclasses import replace

import numpy as np
import parselmouth
import pytest
import pyworld
import torch
from scipy.signal import resample_poly
from signals import FS, cents, noise, vowels

from slash_espnet import synthesize
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import cut_frames, frames_to_samples
from slash_espnet.dsp.synthesizer import filter_excitation, harmonic_excitation
from slash_espnet.voice import synthesis
from slash_espnet.voice.analysis import envelopes


@pytest.fixture(scope="module")
def features(tracker):
    return tracker.analyze(vowels()[0], FS)


def praat_f0(audio, fs, times):
    pitch = parselmouth.Sound(audio.astype(float), fs).to_pitch_ac(0.005, 45, pitch_ceiling=1200)
    return np.array([pitch.get_value_at_time(time) for time in times])


def level_db(audio):
    return 10 * np.log10(np.mean(audio**2))


@pytest.mark.slow
@pytest.mark.parametrize(("fs", "hop"), [(8000, None), (22050, None), (24000, 300), (48000, None)])
def test_both_synthesisers_restore_the_length_level_and_pitch(tracker, fs, hop):
    audio = resample_poly(vowels()[0], fs, FS)
    x = tracker.analyze(audio, fs, hop)
    assert x.spectral_envelope.shape[1] == pyworld.get_cheaptrick_fft_size(fs) // 2 + 1
    world = pyworld.synthesize(x.f0, x.spectral_envelope, x.aperiodicity, fs, 1000 * x.times[1])
    assert synthesize(x).shape == audio.shape
    for result in (synthesize(x), world):
        assert level_db(result) == pytest.approx(level_db(audio), abs=1.5)
        assert np.nanmedian(cents(praat_f0(result, fs, x.times[x.voiced]), x.f0[x.voiced])) < 10


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.5, 0.8, 1.5, 2])
def test_a_shift_lands_on_its_target_and_keeps_the_formants(tracker, speech, factor):
    x = tracker.analyze(speech, FS)
    audio = synthesize(replace(x, f0=x.f0 * factor))
    assert np.nanmedian(cents(praat_f0(audio, FS, x.times[x.voiced]), factor * x.f0[x.voiced])) < 20
    envelope = pyworld.cheaptrick(audio.astype(float), x.f0 * factor, x.times, FS)
    found, wanted = (np.log(e[x.voiced, 10:300]) for e in (envelope, x.spectral_envelope))
    bins = np.arange(found.shape[1])
    misfit = {
        warp: np.mean(
            [
                np.std(np.interp(bins * warp, bins, a) - b)
                for a, b in zip(found, wanted, strict=True)
            ]
        )
        for warp in (0.9, 0.95, 1, 1.05, 1.1)
    }
    assert min(misfit, key=misfit.get) == 1


def test_the_seed_fixes_the_noise_and_global_generators_are_left_alone(features):
    before = torch.get_rng_state()
    np.testing.assert_array_equal(synthesize(features, seed=3), synthesize(features, seed=3))
    assert not np.array_equal(synthesize(features, seed=3), synthesize(features, seed=4))
    assert torch.equal(before, torch.get_rng_state())


def test_blocks_leave_no_seam(features, monkeypatch):
    in_blocks = synthesize(features)
    monkeypatch.setattr(synthesis, "BLOCK_VALUES", 10**9)
    np.testing.assert_allclose(in_blocks, synthesize(features), atol=1e-5)


@pytest.mark.parametrize("audio", [np.zeros(1), np.zeros(5000), noise(119), noise(24000)])
def test_short_silent_and_unvoiced_audio_keep_their_length_and_level(tracker, audio):
    result = synthesize(tracker.analyze(audio, FS))
    assert result.shape == audio.shape
    assert result.std() == pytest.approx(
        audio.std(), rel=0.5 if len(audio) < 1000 else 0.15, abs=1e-6
    )


@pytest.mark.parametrize(
    ("field", "edit"),
    [
        ("f0", lambda x: x[:-1]),
        ("f0", lambda x: -x),
        ("f0", lambda x: x * 1000),
        ("f0", lambda x: x * np.nan),
        ("aperiodicity", lambda x: x + 1),
        ("aperiodicity", lambda x: x[:, :8]),
        ("spectral_envelope", np.log),
        ("times", lambda x: x[::-1]),
        ("num_samples", lambda x: 10**12),
    ],
)
def test_senseless_edits_are_named(features, field, edit):
    with pytest.raises(ValueError, match=field):
        synthesize(replace(features, **{field: edit(getattr(features, field))}))


@pytest.mark.parametrize(("fs", "size"), [(24000, 1024), (44100, 2048)])
def test_the_envelope_is_the_one_that_training_uses(fs, size):
    audio = resample_poly(vowels()[0], fs, FS).astype("f4")[:fs] + 1e-3 * noise(fs)
    f0 = np.geomspace(40, 3000, fs // 500 + 1)
    ours = envelopes(audio, fs, np.arange(len(f0)) * 500 / fs, f0, size)(np.arange(len(f0)))
    theirs = log_envelope(cut_frames(torch.tensor(audio), size, 500), torch.tensor(f0).float(), fs)
    np.testing.assert_allclose(np.log(ours) / 2, theirs, atol=5e-3)


def test_the_synthesiser_is_the_one_that_training_uses():
    hop, frames, contour = 120, 20, np.geomspace(100, 400, 22)
    pulses = synthesis.pulse_train(contour / FS, 0, hop)
    f0_hz = frames_to_samples(torch.tensor(contour)[None], hop, len(pulses))
    np.testing.assert_allclose(pulses, harmonic_excitation(f0_hz, FS)[0], atol=2e-3)

    excitations = np.stack([pulses, noise(len(pulses))])
    excitations[:, :hop] = excitations[:, frames * hop :] = 0
    log_gain = np.sin(np.linspace(0, 9, 513) + np.arange(frames)[:, None] / 3).astype("f4")
    gains = np.float32([0.8, 0.6])[:, None, None] * np.ones_like(log_gain)
    synthesis.add_filtered(ours := np.zeros(40 * hop, "f4"), excitations, gains, log_gain, hop)
    given = torch.tensor(excitations[:, None, hop : frames * hop]), torch.tensor(log_gain)[None]
    (theirs,) = filter_excitation(*given, hop, torch.tensor(gains)[:, None])
    np.testing.assert_allclose(ours[hop + hop // 2 :][: len(theirs)], theirs, atol=1e-3)
