"""Each bundled model keeps its published scores, and gets hard notes right."""

import re

import numpy as np
import pytest
from signals import FS, cents, noise, tone

from slash_espnet.evaluation.conditions import CLEAN, CONDITIONS, Scene
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.evaluation.metrics import compare, summarise
from slash_espnet.io.tables.contours import Contour
from slash_espnet.zoo.locate import BUNDLED_MODELS, CARD


def scores(tracker, folder, condition=CLEAN, every=1):
    comparisons = []
    for key, clip in list(find_clips(folder).items())[::every]:
        audio, accompaniment, fs = clip.sounds()
        pitch = tracker(CONDITIONS[condition](Scene(key, audio, fs, accompaniment)), fs)
        comparisons.append(compare(Contour(pitch.times, pitch.f0), clip.reference()))
    return summarise(comparisons)


@pytest.mark.parametrize(
    ("folder", "title"), [("MIR-1K", "MIR-1K"), ("fda", "FDA"), ("arctic", "Arctic")]
)
def test_the_scores_are_those_on_its_card(model_name, bundled, recordings, folder, title):
    card = (BUNDLED_MODELS[model_name] / CARD).read_text()
    published = map(float, re.search(rf"\| {title}, .*?\|(.*)\|", card)[1].split("|"))
    found = scores(bundled, recordings / folder)
    measured = [found.rpa_50, found.rpa_100, found.log_f0_rmse, found.vuv_error]
    assert measured == pytest.approx(list(published), abs=0.005)


@pytest.mark.parametrize("folder", ["MIR-1K", "arctic"])
def test_a_soft_half_or_a_click_costs_under_a_point(bundled, recordings, folder):
    clean = scores(bundled, recordings / folder, every=5).rpa_50
    for condition in ("one half 25 dB down", "a click 40 dB over"):
        assert scores(bundled, recordings / folder, condition, every=5).rpa_50 > clean - 0.01


@pytest.mark.parametrize(("f0", "parts"), [(220, 2), (220, 3), (400, 2), (400, 3)])
def test_a_rough_stretch_keeps_its_note(bundled, f0, parts):
    seconds = np.arange(round(1.5 * FS)) / FS
    rough = 10 ** (-8 / 20) * ((0.15 - abs(seconds - 0.75)) / 0.01).clip(0, 1)
    audio = sum(
        np.sin(2 * np.pi * f0 * k / parts * seconds + 0.3 * k * k)
        * (rough if k % parts else 1)
        / max(1, k / parts)
        for k in range(1, 15 * parts)
    )
    pitch = bundled(audio, FS)
    assert cents(pitch.continuous_f0[20:-20], f0).max() < 50
    assert pitch.voiced.mean() > 0.98


@pytest.mark.parametrize(
    ("f0", "tilt"), [(1976, 3), (1976, 8), (2349, 3), (2349, 8), (3520, 3), (3520, 8)]
)
def test_a_note_above_the_range_is_unvoiced(bundled, f0, tilt):
    pitch = bundled(np.append(tone(300), tone(f0, 1.0, tilt=tilt) + 1e-4 * noise(FS)), FS)
    assert not pitch.voiced[140:].any()
