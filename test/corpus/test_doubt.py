"""Spoilt recordings are doubted, for the right cause and at the right time."""

import io

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve
from signals import FS, noise, tone, vowels

from slash_espnet.benchmarks.doubts import _whispered, against_errors
from slash_espnet.corpus.doubt import ranked
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.corpus.listener import Listener
from slash_espnet.evaluation.conditions import Scene, mix
from slash_espnet.io.audio.recording import Recording, as_recording

EXTRACTOR = Extractor()


def doubt_of(audio, extractor=EXTRACTOR, **form):
    soundfile.write(
        file := io.BytesIO(), audio, FS, **form or {"format": "WAV", "subtype": "FLOAT"}
    )
    return extractor.track(as_recording(file)).doubt


def chord(seconds):
    return sum(tone(hz, seconds) for hz in (131, 165, 196, 294))


SPOILERS = {
    "another sound": lambda x: mix(x, chord(5), 5),
    "a room": lambda x: fftconvolve(x, noise(FS) * np.exp(-np.arange(FS) / 2500))[: len(x)],
    "clipping": lambda x: x.clip(-0.3 * x.max(), 0.3 * x.max()),
    "a whisper": lambda x: _whispered(EXTRACTOR, Scene("", x, FS)),
}


@pytest.mark.parametrize("cause", SPOILERS)
@pytest.mark.parametrize(("hop_ms", "gain"), [(5, 1), (23, 1e-3)])
def test_each_cause_is_named(speech, cause, hop_ms, gain):
    found = doubt_of(gain * SPOILERS[cause](speech), Extractor(hop_ms=hop_ms))
    assert found.doubt > 0.5 and found.causes[0] == cause


def test_clipping_shows_through_a_codec_and_a_sine_is_not_clipped(speech):
    assert "clipping" in doubt_of((10 * speech / speech.max()).clip(-0.7, 0.7), format="OGG").causes
    assert doubt_of(tone(200, 2, only=[1]), format="WAV").causes == []


def test_the_worst_stretch_is_where_another_sound_is(speech):
    audio = np.tile(speech, 2)
    audio[7 * FS : 8 * FS] = mix(audio[7 * FS : 8 * FS], chord(1), 0)
    assert 7 <= doubt_of(audio).at <= 8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fda", "arctic", "LibriTTS"])
def test_clean_recordings_get_no_note(recordings, name):
    paths = [x for x in sorted((recordings / name).rglob("*")) if x.suffix in (".wav", ".flac")]
    assert np.mean([bool(EXTRACTOR.track(Recording(str(x))).doubt.causes) for x in paths]) < 0.05


@pytest.mark.slow
def test_doubt_follows_the_real_error(recordings):
    _, correlation, *errors = against_errors(recordings / "MIR-1K", EXTRACTOR, Scene("", 0, 0), 25)
    assert float(correlation) > 0.5 and float(errors[-1]) > 2 * float(errors[0])


def test_a_singers_songs_may_lie_further_apart_than_a_speakers_sentences():
    def others(*medians):
        files = {str(hz): ((0.1, 0, []), hz) for hz in medians}
        return [key for key, x in ranked(files, dict.fromkeys(files, "amy")).items() if x.causes]

    assert others(118, 120, 122, 125, 130, 205) == ["205"]
    assert others(100, 120, 140, 170, 205, 260) == others(120, 205) == []


def test_the_listeners_levels_do_not_depend_on_the_blocks():
    whole, parts, audio = Listener(22050), Listener(22050, keep=True), vowels()[0]
    whole.push(audio)
    list(parts.passing(np.split(audio, [1, 50, 5000])))
    times = np.arange(0.1, 1, 0.1)
    expected = [10 * np.log10(audio[round(x * 22050) - 220 :][:440].var()) for x in times]
    assert parts.levels_db(times) == pytest.approx(whole.levels_db(times), abs=1e-3)
    assert np.median(np.abs(whole.levels_db(times) - expected)) < 0.5
    np.testing.assert_array_equal(parts.samples(), audio)
