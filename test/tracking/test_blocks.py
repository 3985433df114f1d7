"""A result does not depend on how a file, a stream or a batch is cut up."""

import math

import numpy as np
import pytest
import soundfile
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from models import STORED, save_untrained
from signals import FS, assert_same_pitch, batch_of, cents, noise, tone, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.results import concatenate
from slash_espnet.tracking import blocks, pipeline
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model

RATES = st.sampled_from([8000, 11025, 16000, 22050, 24000, 44100, 44101])
HOPS = st.sampled_from([None, 37, 256, 5000])


def streamed(stream, chunks):
    return concatenate([*map(stream.push, chunks), stream.flush()])


@pytest.mark.slow
@settings(max_examples=15)
@given(RATES, HOPS, st.lists(st.integers(0, 20000), max_size=12))
def test_a_stream_gives_the_same_frames_however_it_is_cut(tracker, fs, hop, cuts):
    audio = vowels()[0][:20000]
    pitch = streamed(tracker.stream(fs, hop), np.split(audio, sorted(cuts)))
    assert_same_pitch(pitch, streamed(tracker.stream(fs, hop), [audio]))
    np.testing.assert_array_equal(pitch.times, tracker(audio, fs, hop).times)


@pytest.mark.slow
def test_a_model_without_a_path_streams_its_offline_frames():
    tracker = Speech2Pitch.from_pretrained(STORED / "format1.zip", gate_db=math.inf, smooth=False)
    audio = vowels()[0]
    assert_same_pitch(streamed(tracker.stream(FS), np.array_split(audio, 131)), tracker(audio, FS))


@pytest.mark.parametrize("fs", [8000, 11025, 22050, 24000, 48000])
def test_the_stated_lookahead_is_met_and_is_needed(tracker, fs):
    stream, given_frames, waits = tracker.stream(fs), 0, []
    for end in range(7, fs // 4, 7):
        given_frames += len(stream.push(noise(7, end)).times)
        waits.append(end / fs - given_frames * 0.005)
    assert stream.lookahead - 0.002 < max(waits) < stream.lookahead <= 0.1


def test_a_stream_holds_f0_through_gaps_and_cannot_be_reused(tracker):
    stream = tracker.stream(FS)
    stream.push(np.append(tone(200), np.zeros(6000)))
    assert cents(stream.push(np.zeros(3000)).continuous_f0, 200).max() < 100
    stream.flush()
    with pytest.raises(ValueError, match="flushed"):
        stream.push(np.zeros(10))
    assert len(tracker.stream(FS).flush().times) == 0


@pytest.mark.slow
@settings(max_examples=8)
@given(st.sampled_from([16000, 24000]), st.lists(st.integers(1, 20000), min_size=1, max_size=3))
@pytest.mark.parametrize("model", ["default", "large"])
def test_a_batch_gives_each_item_its_solo_result(model, fs, lengths):
    tracker = Speech2Pitch.from_pretrained(model, voicing="paper")  # PyTorch runs that
    rows = [vowels(seed)[0][:length] for seed, length in enumerate(lengths)]
    padded = np.stack([np.pad(x, (0, 21000 - len(x)), constant_values=np.nan) for x in rows])
    for row, result in zip(rows, tracker.batch(padded, lengths, fs, 100), strict=True):
        assert_same_pitch(result, tracker(row, fs, 100))


@pytest.mark.slow
def test_a_long_file_equals_one_pass_and_does_not_drift(refined, tmp_path, monkeypatch):
    audio = np.concatenate([vowels(seed)[0] for seed in range(3)] * 8)
    soundfile.write(tmp_path / "long.wav", audio, 22050, "FLOAT")
    in_pieces = refined.from_file(tmp_path / "long.wav")
    assert len(audio) / 220.5 > 1.5 * blocks.BLOCK_FRAMES
    monkeypatch.setattr(blocks, "BLOCK_FRAMES", 10**6)
    assert_same_pitch(in_pieces, refined(audio, 22050))


@pytest.mark.slow
def test_finishing_a_long_recording_in_parts_changes_nothing(tracker, monkeypatch):
    pieces = [vowels(0)[0], 0.003 * tone(60, 14), tone(220, 6), 0.02 * vowels(1)[0]]
    audio = np.concatenate(pieces * 4)
    whole = tracker(audio, FS)
    monkeypatch.setattr(pipeline, "PART_FRAMES", 700)
    assert_same_pitch(tracker(audio, FS), whole)


@pytest.mark.parametrize("live", [False, True], ids=["file", "stream"])
@pytest.mark.parametrize("refined_name", ["default", "live"])
def test_inference_equals_the_forward_pass_that_training_uses(refined_name, live):
    audio = vowels()[0]
    network = load_network(*locate_model(refined_name))
    trained = network(batch_of(audio), torch.tensor([len(audio)]), streamed=live).refinement
    tracker = Speech2Pitch.from_pretrained(refined_name, smooth=False, gate_db=math.inf)
    pitch = streamed(tracker.stream(FS, 240), [audio]) if live else tracker(audio, FS, 240)
    np.testing.assert_allclose(pitch.periodicity, trained.voicing_logits[0].sigmoid(), atol=2e-3)
    assert (
        cents(pitch.f0[pitch.voiced], trained.log2_f0[0].exp2()[pitch.voiced].numpy()).max() < 0.5
    )


@pytest.mark.slow
def test_the_papers_encoder_tracks_long_audio_in_blocks_but_cannot_stream(tmp_path, monkeypatch):
    tracker = Speech2Pitch(*save_untrained(tmp_path, channels=4))
    audio = np.tile(vowels()[0], 9)
    in_blocks = tracker(audio, FS)
    monkeypatch.setattr(blocks, "BLOCK_FRAMES", 10**6)
    assert len(in_blocks.times) == len(audio) // 120 + 1 > 3500
    assert_same_pitch(in_blocks, tracker(audio, FS))
    with pytest.raises(ValueError, match="stream"):
        tracker.stream(FS)


def test_a_stream_agrees_with_the_default_offline_result_on_real_speech(tracker, speech):
    live, offline = streamed(tracker.stream(FS), np.array_split(speech, 250)), tracker(speech, FS)
    close = cents(live.continuous_f0, offline.continuous_f0) < 50
    assert ((live.voiced == offline.voiced) & (close | ~offline.voiced)).mean() >= 0.98


@pytest.mark.slow
@pytest.mark.parametrize("fs", [16000, 24000, 44100, 48000])
@pytest.mark.parametrize("hop", [None, 256])
def test_no_audio_after_30_ms_changes_a_frame_of_live(fs, hop):
    tracker, audio = Speech2Pitch.from_pretrained("live"), tone(65, 0.5, fs) + 0.01 * noise(fs // 2)
    stream = tracker.stream(fs, hop)
    whole = stream.push(audio)
    assert stream.lookahead <= 0.03
    for cut in range(fs // 4, fs // 4 + fs // 100, fs // 700):
        changed = tracker.stream(fs, hop).push(np.append(audio[:cut], noise(len(audio) - cut)))
        early = whole.times <= cut / fs - 0.03
        np.testing.assert_array_equal(changed.f0[early], whole.f0[early])
        np.testing.assert_array_equal(changed.periodicity[early], whole.periodicity[early])
        assert (changed.periodicity != whole.periodicity).any()
