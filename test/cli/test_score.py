import json
import math
import shutil

import mir_eval
import numpy as np
import pytest
import soundfile
from signals import FS, tone, vowels

from slash_espnet.evaluation.metrics import compare, summarise
from slash_espnet.io.tables.contours import Contour


def test_the_measures_agree_with_mir_eval():
    rng = np.random.default_rng(0)
    times, label_times = np.arange(2001) * 0.005, np.arange(1, 660) * 0.015
    f0 = 200 * 2 ** np.sin(times)
    labels = 200 * 2 ** np.sin(label_times) * (rng.random(659) < 0.7)
    f0 = f0 * 2 ** (rng.normal(0, 0.05, 2001) + (rng.random(2001) < 0.1))
    voiced = rng.random(2001) < 0.8
    scores = summarise([compare(Contour(times, f0 * voiced), Contour(label_times, labels))])

    filled = np.exp(np.interp(times, times[voiced], np.log(f0[voiced])))
    guesses = np.where(voiced, filled, -filled)
    frames = [x[1:] for x in mir_eval.melody.to_cent_voicing(label_times, labels, times, guesses)]
    for limit in (50, 100):
        rpa = mir_eval.melody.raw_pitch_accuracy(*frames, cent_tolerance=limit)
        rca = mir_eval.melody.raw_chroma_accuracy(*frames, cent_tolerance=limit)
        assert (getattr(scores, f"rpa_{limit}"), getattr(scores, f"rca_{limit}")) == pytest.approx(
            (rpa, rca)
        )
        assert 0.3 < rpa < rca < 1
    recall, false_alarm = mir_eval.melody.voicing_measures(frames[0], frames[2])
    share = (labels > 0).mean()
    assert scores.vuv_error == pytest.approx((1 - recall) * share + false_alarm * (1 - share))


def test_a_negative_frequency_is_an_unvoiced_guess_as_in_mir_eval(cli, tmp_path):
    times = np.arange(100) / 100
    estimate, reference = np.repeat([100.0, -200.0], 50), np.repeat([200.0, -200.0], [80, 20])
    for name, f0 in {"estimate.txt": estimate, "reference.txt": reference}.items():
        np.savetxt(tmp_path / name, np.stack([times, f0], 1))
    out = cli("score", tmp_path / "estimate.txt", tmp_path / "reference.txt", "--json")[1]
    expected = mir_eval.melody.evaluate(times, reference, times, estimate)
    assert json.loads(out)["rpa_50"] == expected["Raw Pitch Accuracy"] == 30 / 80
    assert json.loads(out)["vuv_error"] == 0.3


def test_crepes_confidence_sets_the_voicing_with_one_note_for_a_folder(cli, tmp_path):
    texts = {"crepe": "time,frequency,confidence\n0,90,0.3\n0.01,200,0.9\n", "ref": "0,0\n0.01,200"}
    for folder, text in texts.items():
        (tmp_path / folder).mkdir()
        for name in "abc":
            (tmp_path / folder / f"{name}.csv").write_text(text)
    call = ("score", tmp_path / "crepe", tmp_path / "ref", "--json")
    _, out, errors = cli(*call)
    assert json.loads(out)["vuv_error"] == 0 and len(errors) == 1
    assert errors[0].endswith("--confidence-threshold (and so in 2 more files)")
    _, out, errors = cli(*call, "--confidence-threshold", 0.95)
    assert (json.loads(out)["vuv_error"], json.loads(out)["rpa_50"], errors) == (0.5, 1, [])


def clip(estimate, reference):
    times = np.arange(len(reference)) * 0.01
    return compare(
        Contour(times, np.array(estimate, float)), Contour(times, np.array(reference, float))
    )


def test_accuracy_is_pooled_over_frames_and_rmse_averaged_over_clips():
    scores = summarise([clip([100, 0, 400], [100, 200, 400]), clip([200, 200], [100, 0])])
    assert (scores.rpa_50, scores.rca_50, scores.vuv_error) == (0.75, 1, 0.4)
    assert scores.log_f0_rmse == pytest.approx(math.log(2) / 2)


def test_clips_with_nothing_voiced_do_not_flatter_a_score():
    scores = summarise([clip([0, 0], [100, 100]), clip([50, 50], [0, 0]), clip([110], [100])])
    assert (scores.rpa_100, scores.clips_without_pitch) == (0, 1)
    assert scores.log_f0_rmse == pytest.approx(math.log(1.1))


def test_an_estimate_that_ends_early_is_refused():
    with pytest.raises(ValueError, match="ends at 0.00 s"):
        compare(Contour(np.zeros(1), np.ones(1)), Contour(np.arange(9.0), np.ones(9)))


@pytest.fixture
def labels(tmp_path):
    f0 = vowels()[1][::240]
    (tmp_path / "labels").mkdir()
    np.savetxt(tmp_path / "labels" / "vowels.csv", np.stack([np.arange(len(f0)) * 240 / FS, f0], 1))
    return tmp_path / "labels"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["csv", "npz", "pitchtier", "ark", "txt"])
def test_every_output_format_scores_alike(cli, tracker, wav, labels, tmp_path, kind):
    cli("extract", wav, "-o", tmp_path / "out", "--format", kind)
    status, out, _ = cli("score", tmp_path / "out", labels, "--json")
    pitch = tracker.from_file(wav)
    expected = summarise(
        [compare(Contour(pitch.times, pitch.f0), Contour(*np.loadtxt(labels / "vowels.csv").T))]
    )
    assert status == 0
    assert json.loads(out)["rpa_50"] == expected.rpa_50 > 0.95
    assert json.loads(out)["vuv_error"] == expected.vuv_error


def test_a_missing_utterance_is_reported(cli, wav, labels, tmp_path):
    cli("extract", wav, "-o", tmp_path / "out")
    (labels / "other.pv").write_text("60\n")
    status, out, errors = cli("score", tmp_path / "out", labels)
    assert (status, errors) == (1, [f"error: other: no estimate in {tmp_path}/out"])
    assert "| 1 |" in out


def test_an_estimate_of_voiced_rows_only_scores_as_the_whole_one(cli, labels, tmp_path):
    rows = np.loadtxt(labels / "vowels.csv")
    np.savetxt(tmp_path / "voiced.csv", rows[rows[:, 1] > 0])
    scores = json.loads(cli("score", tmp_path / "voiced.csv", labels / "vowels.csv", "--json")[1])
    assert (scores["rpa_50"], scores["vuv_error"]) == (1, 0)


@pytest.mark.parametrize(
    ("clips", "kind"),
    [
        ({"s1/001.wav": "s1/001.csv", "s2/001.wav": "s2/001.csv"}, "csv"),
        ({"s1/wav/1.wav": "s1/lab/1.csv", "s2/wav/1.wav": "s2/lab/1.csv"}, "ark"),
        ({"a/1.wav": "f0/a/1.csv", "a/1.flac": "f0/a/1.csv", "b/x 2.wav": "b/x 2.f0.csv"}, "npz"),
        ({"a%20b.wav": "a%20b.csv", "mic_1.wav": "ref_1.csv"}, "pitchtier"),
    ],
)
def test_every_name_that_extract_writes_finds_its_labels(cli, tmp_path, clips, kind):
    for audio, label in clips.items():
        f0 = 150 + 50 * sorted(clips.values()).index(label)
        for name in (audio, label):
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / audio, tone(f0, 0.3, 8000), 8000)
        (tmp_path / label).write_text(f"0.05,{f0}\n0.15,{f0}\n")
    (tmp_path / "empty.wav").touch()
    cli("extract", tmp_path, "-o", tmp_path / "out", "--format", kind)
    status, out, errors = cli("score", tmp_path / "out", tmp_path, "--json")
    assert (status, errors) == (0, [])
    assert (json.loads(out)["clips"], json.loads(out)["rpa_50"]) == (len(clips), 1)


def test_a_clip_is_never_scored_against_anothers_labels(cli, tmp_path):
    names = ("out/1", "out/s3_1", "out/x", "out/x_wav", "c/s1/1", "c/s2/1", "c/x")
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"{name}.csv").write_text("0,100\n")
    scores = json.loads(cli("score", tmp_path / "out", tmp_path / "c", "--json")[1])
    assert scores["unscored"] == ["1", "s1_1", "s2_1", "s3_1", "x_wav"]


@pytest.mark.parametrize(
    ("pattern", "options", "rpa", "vuv"),
    [
        ("MIR-1K/*/a[bm]*", ["--channel", 1], 0.95, 0.06),
        ("fda/**/??00[1-3].*", [], 0.8, 0.08),
        ("ptdb_tug/**/*.*", [], 0.75, 0.08),
    ],
)
@pytest.mark.slow
def test_real_sets_are_extracted_and_scored_as_they_are_laid_out(
    cli, recordings, tmp_path, pattern, options, rpa, vuv
):
    clips = tmp_path / "clips"
    for path in recordings.glob(pattern):
        copy = clips / path.relative_to(recordings)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    assert cli("extract", clips, "-o", tmp_path / "out", *options)[0] == 0
    status, out, _ = cli("score", tmp_path / "out", clips, "--json")
    scores = json.loads(out)
    assert status == 0 and scores["clips"] >= 2
    assert scores["rpa_50"] >= rpa
    assert scores["vuv_error"] <= vuv
