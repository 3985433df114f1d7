"""Pitch correction, through ``resynth``, as Praat hears it."""

from pathlib import Path

import numpy as np
import parselmouth
import pytest
import soundfile
from scipy.signal import resample_poly
from signals import FS, cents, noise, vowel

from slash_espnet.voice.scales import scale_of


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
    return cli("resynth", "a.wav", "-o", "b.wav", "--contour", "a.csv", "--keep-unchanged")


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


@pytest.mark.parametrize("hop", [5, 11.61])
def test_a_contour_with_no_edit_changes_no_sample(cli, speech, hop):
    soundfile.write("a.wav", speech, FS)
    edit(cli, lambda t, f0: f0, "--hop-ms", hop)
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


@pytest.mark.parametrize("keep", [[], ["--keep-unchanged"]])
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


def test_scales(cli, wav):
    assert (scale_of("f#:minor")[:7] == [1, 2, 4, 6, 8, 9, 11]).all()
    status, _, (error,) = cli("resynth", wav, "-o", "b.wav", "--tune", "H:dur")
    assert status == 2 and all(x in error for x in ("'H:dur'", "chromatic", "major", "dorian"))
