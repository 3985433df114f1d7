import struct

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly
from signals import FS, cents, vowels

from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording

AUDIO = vowels(1)[0]


def assert_same_contour(tracker, path, **kwargs):
    expected, found = tracker(AUDIO, FS), tracker.from_file(path, **kwargs)
    count = len(expected.f0) - 1
    both = np.flatnonzero(expected.voiced[:count] & found.voiced[:count])
    assert len(found.f0) == pytest.approx(len(expected.f0), abs=1)
    assert (expected.voiced[:count] == found.voiced[:count]).mean() > 0.96
    assert np.quantile(cents(found.f0[both], expected.f0[both]), 0.9) < 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", x) for x in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")),
        *((x, "PCM_16") for x in ("WAVEX", "RF64", "FLAC", "AIFF", "NIST")),
        *(("OGG", "VORBIS"), ("OGG", "OPUS"), ("MP3", "MPEG_LAYER_III")),
    ],
)
def test_every_format_is_known_by_its_content(tracker, tmp_path, container, subtype):
    path = tmp_path / "une pièce.RAW"
    soundfile.write(path, AUDIO, FS, subtype, format=container)
    assert_same_contour(tracker, path)


@pytest.mark.parametrize("container", ["WAV", "FLAC", "AIFF", "NIST"])
def test_every_16_bit_value_is_read_as_libsndfile_converts_it(tmp_path, container):
    path = tmp_path / "a"
    soundfile.write(path, np.arange(-(2**15), 2**15).astype(np.int16), FS, format=container)
    expected = soundfile.read(path, dtype="float32")[0]
    found = read_audio(Recording(str(path)))[0]
    assert (found.dtype, found.tolist()) == (expected.dtype, expected.tolist())


@pytest.mark.parametrize("fs", [8000, 11025, 44100, 192000])
def test_every_rate(tracker, tmp_path, fs):
    soundfile.write(tmp_path / "a.wav", resample_poly(AUDIO, fs, FS), fs)
    assert_same_contour(tracker, tmp_path / "a.wav")


@pytest.mark.parametrize(
    "audio",
    [AUDIO / 100, np.clip(4 * AUDIO, -0.9, 0.9), AUDIO + 0.4, np.stack([0 * AUDIO, AUDIO], 1)],
    ids=["quiet", "clipped", "offset", "one silent channel"],
)
def test_careless_recordings(tracker, tmp_path, audio):
    soundfile.write(tmp_path / "a.wav", audio, FS)
    assert_same_contour(tracker, tmp_path / "a.wav")


@pytest.mark.parametrize("size", [0, 0x7FFFFFFF, 0xFFFFFFFF])
def test_the_open_ended_length_that_a_pipe_leaves(wav, size):
    expected = read_audio(Recording(str(wav)))[0]
    content = bytearray(wav.read_bytes())
    content[4:8] = content[40:44] = struct.pack("<I", size)
    wav.write_bytes(content)
    for recording in (Recording(str(wav)), Recording(f"cat '{wav}'", is_command=True)):
        np.testing.assert_array_equal(read_audio(recording)[0], expected)


@pytest.mark.filterwarnings("error")
def test_channels_that_cancel_are_tracked_and_can_be_chosen(tracker, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.stack([AUDIO, -AUDIO], 1), FS)
    assert_same_contour(tracker, tmp_path / "a.wav")
    assert_same_contour(tracker, tmp_path / "a.wav", channel=1)
    with pytest.raises(ValueError, match=r"a\.wav: channel must be .* 0 to 1, not 2"):
        tracker.from_file(tmp_path / "a.wav", channel=2)


def test_unusable_files_are_named_with_the_cause(tracker, tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "song.m4a").write_bytes(b"\0\0\0 ftypM4A " + bytes(100))
    soundfile.write(tmp_path / "header.wav", np.zeros(0), FS)
    soundfile.write(tmp_path / "nan.wav", np.array([0, np.nan]), FS, "FLOAT")
    soundfile.write(tmp_path / "slow.wav", AUDIO, 4000)
    causes = {"empty.wav": "empty", "song.m4a": "not readable", "header.wav": "no samples"}
    for name, cause in (causes | {"nan.wav": "not finite", "slow.wav": "4000"}).items():
        with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
            tracker.from_file(tmp_path / name)
    with pytest.raises(FileNotFoundError, match="gone.wav"):
        tracker.from_file(tmp_path / "gone.wav")


def test_a_path_is_never_run(tracker, tmp_path):
    with pytest.raises(FileNotFoundError):
        tracker.from_file(f"touch {tmp_path}/sign |")
    assert not (tmp_path / "sign").exists()


def test_segments_are_cut_exactly_and_must_lie_inside(wav):
    whole = read_audio(Recording(str(wav)))[0]
    np.testing.assert_array_equal(
        read_audio(Recording(str(wav), False, 0.5, 1))[0], whole[12000:24000]
    )
    for start, cause in [(1, "runs past the end"), (50, "starts after the end")]:
        with pytest.raises(ValueError, match=cause):
            read_audio(Recording(str(wav), False, start, 60))
