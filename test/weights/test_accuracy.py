"""Each bundled model keeps its published scores, and those with a refiner get hard notes right."""

from pathlib import Path

import numpy as np
import pytest
import pyworld
import soundfile
from signals import FS, cents, noise, tone, vowel

from slash_espnet import Speech2Pitch
from slash_espnet.benchmarks.scores import MEASURES, read_scores
from slash_espnet.evaluation.conditions import CLEAN, CONDITIONS, Scene
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.evaluation.metrics import compare, summarise
from slash_espnet.io.tables.contours import Contour

SECONDS = np.arange(3 * FS) / FS


def scores(tracker, folder, condition=CLEAN, every=1):
    comparisons = []
    for key, clip in list(find_clips(folder).items())[::every]:
        audio, accompaniment, fs = clip.sounds()
        pitch = tracker(CONDITIONS[condition](Scene(key, audio, fs, accompaniment)), fs)
        comparisons.append(compare(Contour(pitch.times, pitch.f0), clip.reference()))
    return summarise(comparisons)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["MIR-1K", "fda", "arctic"])
def test_the_scores_are_the_published_ones(model_name, bundled, recordings, folder):
    row = read_scores(Path(__file__).parents[2] / "docs/scores.tsv")[model_name, folder, CLEAN]
    published = [float(row[name]) for name in MEASURES]
    found = scores(bundled, recordings / folder)
    measured = [found.rpa_50, found.rpa_100, found.log_f0_rmse, found.vuv_error]
    assert measured == pytest.approx(published, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["MIR-1K", "arctic"])
def test_a_soft_half_or_a_click_costs_under_a_point(refined, recordings, folder):
    clean = scores(refined, recordings / folder, every=5).rpa_50
    for condition in ("one half 25 dB down", "a click 40 dB over"):
        assert scores(refined, recordings / folder, condition, every=5).rpa_50 > clean - 0.01


@pytest.mark.parametrize(("f0", "parts"), [(170, 2), (220, 2), (220, 3), (400, 2), (400, 3)])
def test_a_rough_stretch_keeps_its_note(refined, f0, parts):
    seconds = np.arange(round(1.5 * FS)) / FS
    rough = 10 ** (-8 / 20) * ((0.15 - abs(seconds - 0.75)) / 0.01).clip(0, 1)
    audio = sum(
        np.sin(2 * np.pi * f0 * k / parts * seconds + 0.3 * k * k)
        * (rough if k % parts else 1)
        / max(1, k / parts)
        for k in range(1, 15 * parts)
    )
    pitch = refined(audio, FS)
    assert pitch.voiced[20:-20].all() and cents(pitch.f0[20:-20], f0).max() < 50


@pytest.mark.parametrize("tilt", [1, 3, 8])
@pytest.mark.parametrize("f0", [1760, 1865, 1976, 2093])
def test_the_notes_up_to_c7_are_followed_through_their_vibrato(refined, f0, tilt):
    truth = f0 * 2 ** (30 / 1200 * np.sin(2 * np.pi * 5.5 * SECONDS[:FS]))
    audio = sum(np.sin(2 * np.pi * k * truth.cumsum() / FS) / k**tilt for k in range(1, 6))
    pitch = refined(audio + 1e-3 * noise(FS), FS)
    assert cents(pitch.f0[20:180] + 1e-9, truth[::120][20:180]).max() < 25


@pytest.mark.parametrize("tilt", [3, 8])
@pytest.mark.parametrize("f0", [2489, 2794, 3520])
def test_a_note_above_the_range_is_unvoiced(refined, f0, tilt):
    pitch = refined(np.append(tone(300), tone(f0, 1.0, tilt=tilt) + 1e-4 * noise(FS)), FS)
    assert not pitch.voiced[140:].any()


@pytest.mark.parametrize("voice", [tone, vowel])
def test_a_note_under_the_range_has_its_own_pitch_or_none(refined, voice):
    pitch = refined(voice(np.full(FS, 41.0)), FS)
    assert (cents(pitch.f0[20:-20][pitch.voiced[20:-20]], 41) < 50).all()


@pytest.mark.parametrize("voice", [tone, vowel])
@pytest.mark.parametrize("seconds", [0.15, 0.35])
@pytest.mark.parametrize(
    ("held", "leap"), [(220, 110), (440, 220), (300, 600), (600, 150), (200, 300)]
)
def test_a_leap_is_followed(refined, voice, seconds, held, leap):
    pitch = refined(voice(np.where(abs(SECONDS[:FS] - 0.6) < seconds / 2, leap, held)), FS)
    inside = pitch.f0[abs(pitch.times - 0.6) < seconds / 2 - 1e-6]
    assert (cents(inside + 1e-9, leap) < 50).mean() >= 0.9


def test_no_frame_at_a_leap_lies_between_the_two_notes(refined, refined_name):
    rng, strays = np.random.default_rng(0), []
    for _ in range(60):
        notes = rng.uniform(130, 350) * 2 ** np.array(
            [0, rng.choice([-1, 1]) * rng.uniform(0.45, 1)]
        )
        f0 = refined(vowel(np.repeat(notes, rng.integers(5000, 7000, 2))), FS, 240).f0[5:-5]
        strays.append((cents(f0[:, None] + 1e-9, notes).min(axis=1) > 100).sum())
    # The frame on the leap holds both notes, and live cannot wait for the next.
    assert max(strays) <= (refined_name == "live")


@pytest.mark.parametrize("f0", [110, 220])
def test_a_spoken_vowel_reads_neither_flat_as_it_fades_nor_sharp_as_it_swells(refined, f0):
    truth = f0 * 2 ** (
        0.25 * np.sin(2 * np.pi * 1.3 * SECONDS) + 0.1 * np.sin(2 * np.pi * 3.1 * SECONDS)
    )
    pitch = refined(vowel(truth) * 10 ** (12 / 20 * np.sin(2 * np.pi * 5 * SECONDS)), FS)
    times = pitch.times[20:-20]
    errors = 1200 * np.log2(pitch.f0[20:-20] / np.interp(times, SECONDS, truth))
    slope = np.cos(2 * np.pi * 5 * times)
    assert abs(errors[slope < -0.5].mean()) < 1.5 and abs(errors[slope > 0.5].mean()) < 1.5


def vibrato(samples):
    return vowel(220 * 2 ** (50 / 1200 * np.sin(2 * np.pi * 5.5 * np.arange(samples) / FS)))


def test_vibrato_keeps_its_extent(refined):
    pitch = refined(vibrato(3 * FS), FS)
    wave = 50 * np.sin(2 * np.pi * 5.5 * pitch.times[100:500])
    assert 0.96 < 1200 * np.log2(pitch.f0[100:500] / 220) @ wave / (wave @ wave) < 1.04


def test_a_soft_held_note_after_speech_is_voiced(refined, speech):
    note = vibrato(5 * FS)
    pitch = refined(np.append(speech, note / note.std() * speech.std() * 10 ** (-25 / 20)), FS)
    assert pitch.voiced[-980:-20].all()


@pytest.mark.slow
@pytest.mark.parametrize("db", [25, 40])
def test_a_soft_verse_is_as_voiced_as_a_loud_one(refined, recordings, db):
    kept = []
    for clip in list(find_clips(recordings / "MIR-1K").values())[::25]:
        audio, _, fs = clip.sounds()
        audio = audio[: 4 * fs]
        voiced = refined(np.append(audio, audio * 10 ** (-db / 20)), fs).voiced
        kept += list(voiced[800:1600][voiced[:800]])
    assert np.mean(kept) > 0.97


def test_a_held_note_does_not_drop_an_octave(refined, recordings):
    pitch = refined(*soundfile.read(recordings / "ssvd/1011.ogg", frames=160000))
    held = pitch.f0[abs(pitch.times - 7.3) < 0.08]
    assert cents(held + 1e-9, np.median(held)).max() < 300


@pytest.fixture(scope="module")
def whispers(recordings):
    made = []
    for path in sorted((recordings / "LibriTTS").rglob("*.wav")):
        f0, envelope, aperiodicity = pyworld.wav2world(soundfile.read(path, 3 * FS)[0], FS)
        made.append(pyworld.synthesize(0 * f0, envelope, aperiodicity, FS))
    return made


@pytest.mark.slow
def test_a_whisper_is_unvoiced(refined, whispers):
    assert np.concatenate([refined(x, FS).voiced for x in whispers]).mean() < 0.01


@pytest.mark.parametrize("tilt", [0, 1])
@pytest.mark.parametrize("f0", [415, 740, 880])
def test_a_steady_note_with_no_fundamental_is_that_note(refined, f0, tilt):
    pitch = refined(tone(f0, tilt=tilt, only=range(2, 9)), FS)
    assert cents(pitch.f0[20:-20] + 1e-9, f0).max() < 10


@pytest.mark.slow
@pytest.mark.parametrize("fs", [16000, 24000])
def test_under_a_five_hundredth_of_white_noise_is_voiced(refined, fs):
    assert refined(noise(60 * fs), fs).voiced.mean() < 0.002


@pytest.mark.parametrize(("first", "second"), [(220, 247), (330, 220), (110, 220), (600, 300)])
def test_live_shows_a_new_note_within_20_ms(first, second):
    stream = Speech2Pitch.from_pretrained("live").stream(FS)
    f0 = stream.push(vowel(np.where(SECONDS[:FS] < 0.6, first, second))).f0
    assert cents(f0[20:117] + 1e-9, first).max() < 50 and cents(f0[124:] + 1e-9, second).max() < 50


@pytest.mark.parametrize("f0", [100, 300, 700])
def test_a_clean_tone_far_under_its_neighbours_keeps_its_score(tracker, f0):
    pitch = tracker(np.concatenate([tone(200), 10 ** (-35 / 20) * tone(f0), tone(200)]), FS)
    assert pitch.periodicity[140:220].min() > 0.9
    assert cents(pitch.f0[140:220], f0).max() < 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tilt", "only"),
    [
        *[(tilt, None) for tilt in (0.5, 1, 2)],
        *[(tilt, range(1, count + 1)) for tilt in (0, 1) for count in (5, 10, 20)],
        (1, range(1, 200, 2)),
        (1, range(2, 12)),
    ],
)
@pytest.mark.parametrize("low", [True, False], ids=["under 100 Hz", "over"])
def test_steady_tones_from_50_to_1500_hz_are_voiced_and_within_10_cents(tracker, low, tilt, only):
    for f0 in [x for x in (*np.geomspace(50, 1500, 25), 60, 100, 120) if (x < 100) == low]:
        pitch = tracker(tone(f0, tilt=tilt, only=only), FS)
        assert pitch.voiced[20:-20].all(), f0
        assert cents(pitch.f0[20:-20], f0).max() < 10, f0


@pytest.mark.slow
@pytest.mark.parametrize("phases", [np.zeros(200), 10 * noise(200)], ids=["pulses", "random"])
def test_bright_buzzes_are_too(tracker, phases):
    seconds, orders = np.arange(14400) / FS, np.arange(1, 201)[:, None]
    for f0 in [*np.geomspace(50, 1500, 25), 60]:
        partials = np.cos(2 * np.pi * f0 * orders * seconds + phases[:, None]) / orders**0.5
        pitch = tracker(partials[: int(0.45 * FS / f0)].sum(axis=0), FS)
        assert cents(pitch.f0[20:-20] + 1e-9, f0).max() < 10, f0
