import csv
from itertools import islice
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
import symusic
from parselmouth.praat import call
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly
from signals import FS, cents, vowel
from singer import sung

from slash_espnet.benchmarks.note_scores import f_measure, songs
from slash_espnet.evaluation.instruments import melody

SECOND = np.arange(FS) / FS


def voice(semitones):
    """A vowel at these MIDI notes, one for each sample, between silences of 0.2 s."""
    return np.pad(vowel(440 * 2 ** ((semitones - 69) / 12)), FS // 5)


def held(*notes, seconds=0.4):
    return np.repeat(np.array(notes, float), round(seconds * FS))


@pytest.mark.parametrize(
    "movement",
    [
        np.sin(2 * np.pi * 5 * SECOND),
        0.6 * np.sin(2 * np.pi * 7 * SECOND),
        -3 * np.exp(-SECOND / 0.04),
        -4 * ((SECOND - 0.9) / 0.1).clip(min=0) ** 2,
    ],
    ids=["wide vibrato", "fast vibrato", "scoop", "fall"],
)
def test_an_ornament_does_not_split_a_note(tracker, movement):
    (note,) = tracker.notes(voice(57 + movement), FS)
    assert (note.start, note.end) == pytest.approx((0.2, 1.2), abs=0.04)
    assert note.midi == 57 and cents(note.f0, 220) < 15


def test_a_slide_makes_no_note_of_its_own(tracker):
    notes = tracker.notes(voice(np.interp(SECOND, (0.38, 0.62), (55, 62))), FS)
    assert [x.midi for x in notes] == [55, 62]


def test_a_note_that_is_attacked_again_is_split_though_it_stays_voiced(tracker):
    audio = voice(held(60, 60))
    audio *= 1 - 0.85 * np.exp(-(((np.arange(len(audio)) / FS - 0.58) / 0.025) ** 2))
    assert tracker(audio, FS).voiced[50:190].all()
    assert [x.start for x in tracker.notes(audio, FS)] == pytest.approx([0.2, 0.6], abs=0.04)


@pytest.mark.parametrize("off", [0.4, -0.4])
def test_a_singer_who_is_off_throughout_keeps_the_intervals(tracker, off):
    meant = [57, 59, 61, 62, 64, 62]
    notes = tracker.notes(voice(held(*np.add(meant, off) + [0.2, -0.2] * 3)), FS)
    assert [x.midi for x in notes] == meant and notes.tuning == pytest.approx(100 * off, abs=5)


@pytest.mark.slow
def test_sung_melodies(tracker):
    takes = [sung(melody(rng, 60), rng) for rng in map(np.random.default_rng, (901, 902, 903))]
    assert np.mean([f_measure(tracker.notes(x, FS), truth) for x, truth in takes]) > 0.85


def test_a_quick_run_keeps_its_semitones(tracker):
    run = [60, 62, 64, 65, 67, 69, 71, 72, 74, 76, 74, 72, 71, 69, 67, 65, 64, 62, 60]
    smooth = gaussian_filter1d(held(*run, seconds=0.125), 0.008 * FS)
    assert [x.midi for x in tracker.notes(voice(smooth), FS)] == run


@pytest.mark.parametrize("phase", [0, 2, 4])
def test_slow_wide_vibrato_makes_no_notes_of_its_own(tracker, phase):
    vibrato = 1.5 * np.sin(2 * np.pi * 4 * np.arange(3 * FS) / FS + phase)
    notes = tracker.notes(voice(held(57, 62, 66, seconds=1) + vibrato), FS)
    assert [x.midi for x in notes] == [57, 62, 66]


def test_a_sung_syllable_is_no_rest_whatever_it_spells(tracker):
    seconds, labels = [0, 0.2, 0.6, 1, 1.4, 1.8, 2], ["sil", "Sil", "ver", "ap", "ple", "AP"]
    notes = tracker.notes(voice(held(57, 59, 60, 62)), FS, (seconds, labels))
    assert [x.midi for x in notes] == [0, 57, 59, 60, 62, 0]


@pytest.mark.slow
def test_real_songs_with_each_trackers_weights(bundled, recordings):
    takes = islice(songs(recordings / "ssvd"), 0, None, 10)
    assert np.mean([f_measure(bundled.notes(x, fs), truth) for _, x, fs, truth in takes]) > 0.75


@pytest.mark.parametrize("fs", [8000, 22050, 96000])
def test_the_rate_and_the_gain_move_no_note(tracker, fs):
    audio = voice(held(57, 60, 64))
    own, other = tracker.notes(audio, FS), tracker.notes(1e-3 * resample_poly(audio, fs, FS), fs)
    assert [x.start for x in other] == pytest.approx([x.start for x in own], abs=0.015)


@pytest.fixture
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", voice(held(57, 57, 60, 64)), FS)
    grid = call("Create TextGrid", 0, 2, "phones words", "")
    for index, (seconds, label) in enumerate([(0.19, "la"), (0.6, "=啦"), (1.81, "SP")], start=2):
        call(grid, "Insert boundary", 2, seconds)
        call(grid, "Set interval text", 2, index, label)
    call(grid, "Save as text file", str(Path("a.TextGrid").absolute()))


def table(name):
    return list(csv.reader(Path(name).read_text("utf-8").splitlines()))


def test_the_table_and_the_midi_file_hold_the_trackers_notes(cli, take, tracker):
    notes = tracker.notes(*soundfile.read("a.wav"))
    for kind in ("notes", "midi"):
        assert cli("extract", "a.wav", "-o", "out", "--format", kind) == (0, "", [])
    header, *rows = table("out/a.notes.csv")
    assert cli("extract", "a.wav", "--format", "notes")[1] == Path("out/a.notes.csv").read_text()
    assert header == ["start", "end", "f0", "midi", "note", "cents", "tuning", "label", "slur"]
    assert [row[3:5] + row[7:8] for row in rows] == [
        ["57", "A3", ""],
        ["60", "C4", ""],
        ["64", "E4", ""],
    ]
    expected = [(x.start, x.end, x.f0, 0, 0) for x in notes]
    np.testing.assert_allclose(np.array(rows)[:, [0, 1, 2, 5, 6]].astype(float), expected, atol=2)
    (track,) = symusic.Score("out/a.mid", "second").tracks
    found = [(x.start, x.end, x.pitch) for x in track.notes]
    np.testing.assert_allclose(found, [(x.start, x.end, x.midi) for x in notes], atol=1e-3)


def test_notes_fill_their_syllables_and_the_rests_are_listed(cli, take):
    for kind in ("notes", "midi"):
        assert cli("extract", "a.wav", "-o", "out", "--format", kind, "--textgrids", ".")[0] == 0
    rows = table("out/a.notes.csv")[1:]
    assert [(x[4], x[7]) for x in rows] == [
        *(
            ("rest", ""),
            ("A3", "la"),
            ("A3", "'=啦"),
            ("C4", "'=啦"),
            ("E4", "'=啦"),
            ("rest", "SP"),
        )
    ]
    assert [x[1] for x in rows[:-1]] == [x[0] for x in rows[1:]] and rows[0][2:4] == ["0.000", "0"]
    ends_ms = [round(1000 * float(x[1])) for x in rows]
    assert ends_ms == pytest.approx([190, 600, 1000, 1400, 1810, 2000], abs=20)
    assert [x[8] for x in rows] == list("000110")
    lyrics = [x.text for x in mido.MidiFile("out/a.mid", charset="utf-8") if x.type == "lyrics"]
    assert lyrics == ["la", "=啦", "-", "-"]
    (error,) = cli("extract", "a.wav", "-o", "o", "--format=notes", "--textgrids=.", "--tier=x")[2]
    assert "has the tiers ['phones', 'words']" in error


def test_a_tempo_moves_no_note(cli, take):
    for folder, options in (("usual", []), ("slow", ["--tempo", 75])):
        assert cli("extract", "a.wav", "-o", folder, "--format", "midi", *options)[0] == 0
    usual, slow = (symusic.Score(f"{x}/a.mid", "second") for x in ("usual", "slow"))
    assert (usual.tempos[0].qpm, slow.tempos[0].qpm) == (120, 75)
    starts = [[x.start for x in score.tracks[0].notes] for score in (usual, slow)]
    assert starts[1] == pytest.approx(starts[0], abs=0.002) and len(starts[0]) == 3


@pytest.mark.parametrize("samples", [1, FS])
def test_silence_gives_no_notes_and_valid_files(cli, take, tracker, samples):
    soundfile.write("a.wav", np.zeros(samples), FS)
    assert tracker.notes(np.zeros(samples), FS) == []
    for kind in ("notes", "midi"):
        assert cli("extract", "a.wav", "-o", "out", "--format", kind)[0] == 0
    assert len(table("out/a.notes.csv")) == 1 and symusic.Score("out/a.mid").note_num() == 0


def test_the_plot_has_a_bar_and_a_name_for_each_note(cli, take):
    assert cli("plot", "a.wav", "-o", "a.svg", "--notes")[0] == 0
    page = Path("a.svg").read_text()
    assert page.count("fill: #009e73") == 3 and all(x in page for x in ("A3", "C4", "E4"))
