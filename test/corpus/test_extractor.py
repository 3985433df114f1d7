"""Parallel jobs and batching by length change neither results nor errors."""

import multiprocessing

import numpy as np
import pytest
import soundfile
from signals import FS, assert_same_pitch, tone, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.outcomes import in_order


def outcomes(recordings, jobs=1):
    return list(in_order(Extractor(hop_ms=8).track_all(recordings, jobs), recordings))


@pytest.mark.filterwarnings("always")
@pytest.mark.slow
def test_batches_by_length_give_the_results_errors_and_warnings_of_single_files(
    tmp_path, monkeypatch
):
    clips = {f"u{n}": (vowels(n)[0][: 9000 + 7919 * n % 9000], FS) for n in range(20)}
    clips |= {
        "slow": (tone(200, fs=8000), 8000),
        "loud": (1e12 * tone(200, fs=16000), 16000),
        "beside_loud": (tone(200, fs=16000), 16000),
        "silent": (np.zeros(5000), FS),
        "duet": (np.stack([tone(200), tone(330)], axis=1), FS),
        "long": (np.tile(tone(200, 1, 8000), 21), 8000),
    }
    recordings = {key: Recording(f"{tmp_path}/{key}.wav") for key in ("gone", *clips)}
    recordings["late"] = Recording(f"{tmp_path}/u1.wav", end=9.0)
    for key, clip in clips.items():
        soundfile.write(recordings[key].location, *clip, "FLOAT")
    single = outcomes(recordings)

    batches, batch = [], Speech2Pitch.batch

    def recorded(self, audio, lengths, *rest, **grid):
        batches.append(list(lengths))
        return batch(self, audio, batches[-1], *rest, **grid)

    monkeypatch.setattr(Speech2Pitch, "batch", recorded)
    monkeypatch.setattr(Extractor, "on_cpu", False)
    for one, other in zip(single, outcomes(recordings), strict=True):
        assert (one.key, one.error, one.warnings) == (other.key, other.error, other.warnings)
        if one.result:
            assert_same_pitch(one.result.pitch, other.result.pitch)
    assert {x.key for x in single if x.error} == {"gone", "loud", "late"}
    assert {x.key for x in single if x.warnings} >= {"duet", "silent"}
    assert len(batches[0]) == 16 and max(batches[0]) <= min(batches[1])


def test_a_recording_is_not_opened_before_its_turn(wav, tmp_path):
    recordings = {x: Recording(f"touch '{tmp_path}/{x}'; cat '{wav}'", True) for x in "ab"}
    assert next(Extractor().track_all(recordings, 1)).result
    assert [(tmp_path / x).exists() for x in "ab"] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("end", [None, 0.5])
def test_a_recording_that_kills_its_job_is_named_and_no_other_is_lost(wav, end):
    recordings = {f"u{n}": Recording(str(wav), end=end) for n in range(20)}
    recordings["u5"] = recordings["u19"] = Recording("kill -9 $PPID", True, end=end)
    found = sorted(Extractor().track_all(recordings, 2), key=lambda x: int(x.key[1:]))
    errors = [x.error for x in found]
    killed = "u{}: the job that worked on it was killed, perhaps for lack of memory"
    assert errors == [killed.format(n) if n in (5, 19) else None for n in range(20)]


def test_a_command_runs_once_for_all_its_segments(wav, tmp_path):
    command = f"echo >> '{tmp_path}/runs'; cat '{wav}'"
    spans = {f"u{n}": (n / 10, n / 10 + 0.4) for n in range(6)}
    piped = outcomes({key: Recording(command, True, *span) for key, span in spans.items()})
    plain = outcomes({key: Recording(str(wav), False, *span) for key, span in spans.items()})
    for one, other in zip(piped, plain, strict=True):
        assert_same_pitch(one.result.pitch, other.result.pitch)
    assert (tmp_path / "runs").read_text() == "\n"


@pytest.mark.slow
def test_spawned_workers_give_the_same_results(wav, monkeypatch):
    """As on Windows and macOS, where there is no fork."""
    recordings = {f"u{n}": Recording(str(wav), end=0.2 * n) for n in (1, 2)}
    spawn = multiprocessing.get_context("spawn")
    monkeypatch.setattr(multiprocessing, "get_context", lambda _: spawn)
    spawned = outcomes(recordings, jobs=2)
    for one, other in zip(outcomes(recordings), spawned, strict=True):
        assert_same_pitch(one.result.pitch, other.result.pitch)
