"""Pitch correction, through ``resynth``, as Praat hears it."""

from pathlib import Path

import numpy as np
import parselmouth
import pytest
import soundfile
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly
from signals import FS, cents, noise, tone, vowel

import slash_espnet.world as pyworld
from slash_espnet.results import Note, Notes
from slash_espnet.voice.scales import corrections, scale_of


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def heard(name, times, channel=1):
    pitch = parselmouth.Sound(name).extract_channel(channel).to_pitch_cc(0.005, 100)
    return np.array([pitch.get_value_at_time(x) for x in times])


def edit(cli, change, *options):
    """Write our own CSV of a.wav, with each row's F0 put through ``change(time, f0)``."""
    header, *rows = cli("extract", "a.wav", *options)[1].splitlines()
    edited = [(t, change(t, f0)) for t, f0, *_ in np.loadtxt(rows, delimiter=",")]
    Path("a.csv").write_text("\n".join([header, *(f"{t},{x},{int(x > 0)},1" for t, x in edited)]))
    return cli("resynth", "a.wav", "-o", "b.wav", "--contour", "a.csv")


@pytest.mark.parametrize(
    ("fs", "subtype", "semitones", "hop"),
    [(44100, "PCM_24", 1, 5), (16000, "PCM_16", -3, 10), (24000, "FLOAT", 0.4, 11.61)],
)
def test_only_the_edited_stretch_changes_and_its_joins_are_smooth(cli, fs, subtype, semitones, hop):
    audio = resample_poly(vowel(np.full(2 * FS, 203.0)), fs, FS)
    soundfile.write("a.wav", np.stack([audio, -0.4 * np.roll(audio, 3)], 1), fs, subtype)
    ratio = 2 ** (semitones / 12)
    done = edit(cli, lambda t, f0: f0 * ratio ** (0.7 <= t < 1.3), "--hop-ms", hop)
    (before, _), (after, rate) = soundfile.read("a.wav"), soundfile.read("b.wav")
    assert (done, rate, soundfile.info("b.wav").subtype) == ((0, "", []), fs, subtype)
    changed = np.flatnonzero((after != before).any(axis=1)) / fs
    assert (changed[0], changed[-1]) == pytest.approx((0.7, 1.3), abs=0.013)
    for channel in (1, 2):
        assert cents(heard("b.wav", np.arange(0.78, 1.23, 0.05), channel), 203 * ratio).max() < 8
    # A comb or a click would show in the level, or in the steepest step.
    levels = np.sqrt(np.convolve(after[:, 0] ** 2, np.hanning(fs // 40), "valid"))[
        fs // 4 : -fs // 4
    ]
    assert np.abs(20 * np.log10(levels / levels[0])).max() < 1
    assert np.abs(np.diff(after, 2, 0)).max() < 1.3 * np.abs(np.diff(before, 2, 0)).max()


@pytest.mark.parametrize(("hop", "model"), [(5, "default"), (11.61, "default"), (10, "large")])
def test_a_contour_with_no_edit_changes_no_sample(cli, speech, hop, model):
    soundfile.write("a.wav", speech, FS)
    edit(cli, lambda t, f0: f0, "--hop-ms", hop, "--model", model)
    np.testing.assert_array_equal(soundfile.read("b.wav")[0], soundfile.read("a.wav")[0])


def test_an_edit_of_voicing_is_synthesised_and_a_chosen_channel_alone_is_edited(cli):
    soundfile.write(
        "a.wav",
        np.append(
            vowel(np.full(FS // 2, 200.0)),
            np.convolve(noise(FS // 2), np.hanning(15) / 200, "same"),
        ),
        FS,
    )
    edit(cli, lambda t, f0: 150 if 0.7 < t < 0.9 else f0)
    assert cents(heard("b.wav", [0.3, 0.8]), [200, 150]).max() < 50
    soundfile.write("a.wav", np.stack([0.1 * noise(FS), vowel(np.full(FS, 200.0))], 1), FS)
    cli("resynth", "a.wav", "-o", "b.flac", "--shift", 2, "--keep-unchanged", "--channel", 1)
    np.testing.assert_array_equal(
        soundfile.read("b.flac")[0][:, 0], soundfile.read("a.wav")[0][:, 0]
    )
    assert cents(heard("b.flac", [0.5], 2), 200 * 2 ** (2 / 12)) < 5


@pytest.mark.parametrize("keep", [[], ["--no-keep-unchanged"]])
@pytest.mark.parametrize(
    ("options", "centres"),
    [("C:major", [57, 60, 62]), ("chromatic --strength 0.5", [56.85, 60.875, 61.9])],
)
def test_tuning_moves_the_centres_and_keeps_the_vibrato_and_the_level(cli, keep, options, centres):
    seconds = np.arange(3 * FS) / FS
    sung = np.repeat([56.7, 60.75, 61.8], FS) + 0.4 * np.sin(2 * np.pi * 5 * seconds)
    soundfile.write("a.wav", audio := vowel(440 * 2 ** ((sung - 69) / 12)), FS)
    assert cli("resynth", "a.wav", "-o", "b.wav", "--tune", *options.split(), *keep)[0] == 0
    times = np.arange(3)[:, None] + np.arange(0.2, 0.8, 0.01)
    found = 69 + 12 * np.log2(heard("b.wav", times.ravel()).reshape(3, -1) / 440)
    assert found.mean(axis=1) == pytest.approx(centres, abs=0.06)
    assert found.std(axis=1) == pytest.approx(0.4 / np.sqrt(2), rel=0.12)
    assert abs(20 * np.log10(soundfile.read("b.wav")[0].std() / audio.std())) < 0.5


@pytest.mark.parametrize(
    ("options", "subtype", "name", "written"),
    [
        ("--shift 2", "PCM_24", "b.wav", "PCM_24"),
        ("--tune chromatic --shift 2", "PCM_24", "b.flac", "PCM_24"),
        ("--shift 2 --keep-unchanged", "PCM_32", "b.wav", "PCM_32"),
        ("--shift 2", "FLOAT", "b.wav", "FLOAT"),
        ("--shift 2", "FLOAT", "b.flac", "PCM_24"),
        ("--shift 2", "PCM_16", "b.aiff", "PCM_16"),
    ],
)
def test_the_result_has_the_takes_channels_and_depth(cli, options, subtype, name, written):
    # Its values would fit in 16 bits, and its channels would cancel.
    take = np.round(vowel(np.full(FS // 2, 220.0))[:, None] * [1, -0.9, 0] * 2**15) / 2**15
    soundfile.write("a.wav", take, FS, subtype)
    assert cli("resynth", "a.wav", "-o", name, *options.split()) == (0, "", [])
    result = soundfile.read(name)[0]
    assert (result.shape, soundfile.info(name).subtype) == (take.shape, written)
    assert result.std(axis=0) == pytest.approx(take.std(axis=0), rel=0.05, abs=1e-6)
    for channel in (1, 2):
        assert cents(heard(name, [0.25], channel), 220 * 2 ** (2 / 12)) < 10


def test_a_chosen_channel_alone_is_synthesised(cli):
    soundfile.write("a.wav", np.stack([0.1 * noise(FS), vowel(np.full(FS, 200.0))], 1), FS)
    assert cli("resynth", "a.wav", "-o", "b.wav", "--shift", 2, "--channel", 1) == (0, "", [])
    np.testing.assert_array_equal(*(soundfile.read(x)[0][:, 0] for x in ("a.wav", "b.wav")))
    assert cents(heard("b.wav", [0.5], 2), 200 * 2 ** (2 / 12)) < 5


def tuned(cli, name, scale, spans):
    """Return the semitones at which Praat hears the middle of each span, before and after."""
    assert cli("resynth", name, "-o", "b.wav", "--tune", scale)[0] == 0
    times = np.array([np.linspace(0.8 * a + 0.2 * b, 0.2 * a + 0.8 * b, 25) for a, b in spans])
    found = (heard(str(x), times.ravel()).reshape(times.shape) for x in (name, "b.wav"))
    return [69 + 12 * np.log2(np.median(x, axis=1) / 440) for x in found]


def tuned_melody(cli, notes, seconds):
    contour = gaussian_filter1d(np.repeat(np.array(notes, float), round(seconds * FS)), 0.008 * FS)
    soundfile.write("a.wav", np.pad(vowel(440 * 2 ** ((contour - 69) / 12)), FS // 4), FS)
    starts = 0.25 + seconds * np.arange(len(notes))
    return tuned(cli, "a.wav", "C:major", zip(starts, starts + seconds, strict=True))


def harm(before, after, scale):
    """Return how much further each note ends from the one that was nearest to it."""
    nearest = scale_of(scale)[np.abs(before[:, None] - scale_of(scale)).argmin(axis=1)]
    return np.abs(after - nearest) - np.abs(before - nearest)


def test_a_run_that_is_in_tune_is_left_as_it_is(cli):
    tuned_melody(cli, [60, 62, 64, 65, 67, 69, 71, 72, 71, 69, 67, 65, 64, 62, 60], 0.125)
    np.testing.assert_array_equal(*(soundfile.read(x)[0] for x in ("a.wav", "b.wav")))


def test_a_singer_who_is_flat_gets_the_nearest_notes(cli):
    after = tuned_melody(cli, np.array([62, 64, 67, 69, 71]) - 0.57, 0.4)[1]
    assert after == pytest.approx([62, 64, 67, 69, 71], abs=0.05)


@pytest.mark.slow
@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.sampled_from([-2, -1, 1, 2, 5]), st.integers(-40, 40)), min_size=3, max_size=7
    ),
    st.sampled_from([0.125, 0.2, 0.35]),
)
def test_tuning_does_no_harm(cli, steps, seconds):
    scale, (degrees, off) = scale_of("C:major"), np.transpose(steps)
    notes = scale[(33 + degrees.cumsum()).clip(29, 42)] + off / 100
    assume(np.abs(np.diff(notes)).min() > 0.8)
    assert harm(*tuned_melody(cli, notes, seconds), "C:major").max() < 0.04


def test_a_note_that_was_missed_is_not_moved_with_its_neighbour(tracker):
    pitch = tracker(vowel(440 * 2 ** ((np.repeat([63.7, 65.1], [FS // 2, FS // 5]) - 69) / 12)), FS)
    one = Notes([Note(0, 0.7, pitch.f0[50], 64)])
    moves = corrections(one, scale_of("C:major"), pitch, 0)
    assert moves[[50, 122]] == pytest.approx([0.3, -0.1], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["1011", "1072"])
def test_nor_on_a_real_take(cli, recordings, name):
    soundfile.write("a.wav", *soundfile.read(recordings / f"ssvd/{name}.ogg"), "FLOAT")
    spans = np.loadtxt(recordings / f"ssvd/{name}.tsv")[:, :2]
    spans = spans[np.diff(spans)[:, 0] > 0.15]  # a shorter one is mostly its scoop
    before, after = tuned(cli, "a.wav", "chromatic", spans)
    before, after = (x[np.isfinite(before + after)] for x in (before, after))
    off, still_off = (np.abs(x - x.round()) for x in (before, after))
    assert len(off) > 0.6 * len(spans) and still_off.mean() < off.mean() / 2
    # Half-way between two notes, either is the nearest.
    assert (still_off - off).max() < 0.1 and (after.round() == before.round())[off < 0.35].all()


@pytest.mark.parametrize("way", ["resynth", "in place", "world"])
def test_a_soft_high_voice_goes_up_an_octave(cli, way):
    soundfile.write("a.wav", audio := tone(330, 1, tilt=5) + 3e-3 * noise(FS), FS)
    if way == "world":
        f0, envelope, aperiodicity = pyworld.wav2world(audio.astype(float), FS)
        soundfile.write("b.wav", pyworld.synthesize(2 * f0, envelope, aperiodicity, FS), FS)
    else:
        cli(
            "resynth",
            "a.wav",
            "-o",
            "b.wav",
            "--shift",
            12,
            *["--keep-unchanged"] * (way != "resynth"),
        )
    pitch = parselmouth.Sound("b.wav").to_pitch(0.01, 75, 1500).selected_array["frequency"]
    assert cents(pitch[10:-10] + 1e-9, 660).max() < 30


def test_and_so_does_a_real_breathy_one(cli, recordings, tracker):
    path = recordings / "train/VocalSet/vs_female2/f2_arpeggios_breathy_u.ogg"
    assert cli("resynth", path, "-o", "b.wav", "--shift", 12)[0] == 0
    own, new = tracker.from_file(path), parselmouth.Sound("b.wav").to_pitch(0.01, 75, 2200)
    found = np.interp(own.times, new.xs(), new.selected_array["frequency"])[own.voiced]
    assert (cents(found + 1e-9, 2 * own.f0[own.voiced]) < 100).mean() > 0.95


@pytest.mark.parametrize(
    ("plain", "others"),
    [
        ("C:major", ["C:maj", "C", "c major", "CM", "Cmaj", "A:min", "Am", "a-minor", "D:dor"]),
        ("Bb:minor", ["B♭m", "bb:min", "A#:aeolian", "B-flat minor", "B!:min", "Db", "C:loc"]),
        ("F#:harmonic-minor", ["F♯ harmonic minor", "f sharp harmonic_minor"]),
        ("C:blues", ["C blues", "c:Blues"]),
    ],
)
def test_keys_as_musicians_spell_them(plain, others):
    assert all(np.array_equal(scale_of(x), scale_of(plain)) for x in others)


def test_scales(cli, wav):
    assert (scale_of("f#:minor")[:7] == [1, 2, 4, 6, 8, 9, 11]).all()
    status, _, (error,) = cli("resynth", wav, "-o", "b.wav", "--tune", "H:dur")
    assert status == 2 and all(x in error for x in ("'H:dur'", "chromatic", "major", "dorian"))
