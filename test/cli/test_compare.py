import json
import math
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter, resample_poly
from scipy.spatial.distance import cdist
from signals import FS, noise, tone

from slash_espnet.evaluation import alignment
from slash_espnet.evaluation.audio_pairs import pitch_errors

SEMITONE = math.log(2) / 12


def phrase(seconds=(0.3, 0.1, 0.3, 0.3), shift=1.0, notes=(150, 0, 200, 120)):
    """A vowel, a hiss, and two other vowels, each on its own note."""
    parts = []
    for length, f0, formant in zip(seconds, notes, (500, 5000, 1500, 900), strict=True):
        source = tone(f0 * shift, length) if f0 else noise(round(length * FS))
        part = lfilter([1], [1, -1.9 * np.cos(2 * np.pi * formant / FS), 0.9025], source)
        parts.append(part / np.abs(part).max() * (0.5 if f0 else 0.1))
    return np.concatenate(parts)


@pytest.fixture
def compare(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("ref", "gen"):
        Path(folder).mkdir()
    soundfile.write("ref/a.wav", phrase(), FS)

    def run(*options, sides=("ref", "gen")):
        status, out, errors = cli("compare", *sides, "--json", *options)
        return status, json.loads(out), errors

    return run


def test_the_measures_by_hand():
    reference = np.array([100, 200, 400, 100, 0, 0, 100, 100.0])
    errors = pitch_errors(reference, np.array([100, 200, 200, 119, 0, 90, 0, 0.0]))
    assert errors.log_f0_rmse == pytest.approx(math.hypot(math.log(2), math.log(1.19)) / 2)
    assert (errors.gross_error, errors.vuv_error) == (1 / 4, 3 / 8)
    assert pitch_errors(reference[:3], 1e5 / reference[:3]).correlation == pytest.approx(-1)
    assert math.isnan(pitch_errors(reference[-2:], reference[:2]).correlation)


@pytest.mark.parametrize("sizes", [(1, 1), (1, 5), (5, 1), (30, 47), (47, 30)])
def test_no_path_is_shorter(sizes):
    first, second = (noise(3 * n, seed).reshape(n, 3).astype(float) for seed, n in enumerate(sizes))
    distances, least = cdist(first, second), np.full(np.add(sizes, 1), np.inf)
    least[0, 0] = 0
    for (i, j), distance in np.ndenumerate(distances):
        least[i + 1, j + 1] = distance + min(least[i, j], least[i, j + 1], least[i + 1, j])
    assert distances[alignment.warping_path(first, second)].sum() == pytest.approx(least[-1, -1])


def test_a_shift_is_measured_whatever_the_timing_level_and_rate(compare):
    slower = phrase((0.55, 0.2, 0.15, 0.4), shift=2 ** (1 / 12))
    soundfile.write("gen/a_gen.flac", 0.1 * resample_poly(slower, 2, 3), 16000)
    status, warped, errors = compare()
    assert (status, errors) == (0, []) and warped["correlation"] > 0.97
    assert warped["log_f0_rmse"] == pytest.approx(SEMITONE, abs=0.01)
    assert warped["gross_error"] < 0.02 and warped["vuv_error"] < 0.06
    status, plain, (warning,) = compare("--align", "frames")
    assert (
        status == 0 and plain["log_f0_rmse"] > 0.15 and "a: the longer one's last 0.30" in warning
    )


def test_the_mean_is_over_utterances_and_a_mute_one_counts_only_for_voicing(cli, compare):
    for name, audio in (("a", phrase()), ("b", phrase(shift=1.5)), ("mute", np.zeros(FS))):
        soundfile.write(f"gen/{name}.wav", audio, FS)
    Path("wav.scp").write_text("a ref/a.wav\nb ref/a.wav\nmute ref/a.wav\n")
    status, result, (warning,) = compare("--align=frames", "--nj=2", sides=("wav.scp", "gen"))
    same, higher, mute = result["utterances"].values()
    assert status == 0 and "mute: no frame is voiced in both" in warning
    assert list(same.values()) == pytest.approx([0, 1, 0, 0])
    assert higher["log_f0_rmse"] == pytest.approx(math.log(1.5), abs=0.02)
    assert result["log_f0_rmse"] == result["std"]["log_f0_rmse"] == higher["log_f0_rmse"] / 2
    assert mute["log_f0_rmse"] is None and result["vuv_error"] >= mute["vuv_error"] / 3 > 0.25
    table = cli("compare", "ref/a.wav", "gen/mute.wav")[1]
    assert "| a | n/a | n/a | n/a | 0." in table and "| Mean of 1 |" in table


@pytest.mark.slow
def test_what_cannot_be_scored_is_named_and_the_rest_is_scored(cli, compare):
    for name in ("gen/a", "gen/extra", "ref/skipped", "ref/bad"):
        soundfile.write(f"{name}.wav", phrase(), FS)
    Path("gen/bad.wav").write_text("no audio")
    status, result, errors = compare()
    assert (status, result["log_f0_rmse"], list(result["utterances"])) == (1, 0, ["a"])
    assert result["unscored"] == ["extra", "skipped", "bad"]
    assert "ref: lacks 1 of the names, such as extra" in errors[0] and "gen/bad.wav" in errors[2]
    assert cli("compare", "ref", "gone")[2] == ["error: gone: No such file or directory"]


@pytest.mark.parametrize("level", [0, 1e-4])
def test_silence_at_the_ends_changes_no_measure(compare, level):
    slower = phrase((0.4, 0.2, 0.2, 0.4), shift=1.06)
    results = []
    for before, after in ((FS // 10, FS // 10), (FS, 2 * FS)):
        padded = np.concatenate([level * noise(before), slower, level * noise(after)])
        soundfile.write("gen/a.wav", padded, FS)
        results.append(compare()[1]["utterances"]["a"])
    assert results[1] == pytest.approx(results[0], abs=0.003)
    assert not results[1]["gross_error"]


def test_a_wrong_note_after_a_leap_is_still_a_gross_error(compare):
    soundfile.write("gen/a.wav", phrase(notes=(150, 0, 200, 200)), FS)
    assert compare()[1]["gross_error"] == pytest.approx(1 / 3, abs=0.04)


def test_the_band_around_a_coarse_path_holds_the_best_one(monkeypatch):
    first = lfilter([1], [1, -0.9], noise(3000).reshape(-1, 2), axis=0)
    pace = np.cumsum(1 + 0.7 * np.sin(np.arange(1800) / 150))
    second = first[(pace / pace[-1] * 1499).astype(int)] + noise(3600, 1).reshape(-1, 2)
    best = alignment.warping_path(first, second)
    monkeypatch.setattr(alignment, "MOST_PAIRS", 1000)
    np.testing.assert_array_equal(alignment.warping_path(first, second), best)
    starts, ends = alignment._band(first, second)
    assert (ends - starts).mean() < len(second) / 3
