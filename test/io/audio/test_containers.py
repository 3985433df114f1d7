"""Our times are those that a player shows, in files that the real ffmpeg made."""

import io

import numpy as np
import pytest
import soundfile
from encoded import ffmpeg, needs_ffmpeg, one_decode, read_noting
from signals import tone

from slash_espnet import Speech2Pitch
from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording

pytestmark = [needs_ffmpeg, pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*left silent")]
RATE = 48000
VIDEO = ("-f", "lavfi", "-i", "color=s=32x32:r=25:d=4")


@pytest.fixture(autouse=True)
def _notes(tmp_path, monkeypatch):
    """a.wav has 2 s at 220 Hz and then 1 s at 330 Hz. b.wav is at 150 Hz."""
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", tone(np.repeat([220, 220, 330], RATE), fs=RATE, only=[1]), RATE)
    soundfile.write("b.wav", tone(150, 3, RATE, only=[1]), RATE)


def heard(name, *seconds, **where):
    """Give the frequency in the 0.1 s after each time, or 0 for silence."""
    samples, fs = read_audio(Recording(name, **where))
    spectra = [np.abs(np.fft.rfft(samples[round(x * fs) :][: fs // 10], fs // 10)) for x in seconds]
    return [10 * int(x.argmax()) if x.max() > fs / 1000 else 0 for x in spectra]


@pytest.mark.parametrize("name", ["a.webm", "a.opus", "a.ogg", "a.m4a", "a.mka", "a.ts"])
def test_dropped_packets_leave_silence(name):
    # An Ogg has one time stamp for each page, and by default a page holds a second.
    pages = ("-page_duration", 1) if name in ("a.opus", "a.ogg") else ()
    ffmpeg("-i", "a.wav", "-af", r"aselect=not(between(t\,0.5\,1.5))", *pages, name)
    assert heard(name, 0.2, 1, 1.88, 2.04, 2.85) == [220, 0, 220, 330, 330]
    assert heard(name, 0, 0.3, start=1.8, end=2.5) == [220, 330]


@pytest.mark.parametrize(
    ("name", "how"),
    [*((f"c.{x}", "") for x in ("mp3", "aac", "ac3", "flac", "m4a", "ts")), ("c.mp3", "-q:a 2")],
)
def test_what_follows_a_damaged_stretch_keeps_its_time(tmp_path, name, how):
    ffmpeg("-i", "a.wav", *how.split(), name)
    content = bytearray((tmp_path / name).read_bytes())
    start, size = len(content) // 4, len(content) // 6
    content[start : start + size] = bytes(size)
    (tmp_path / name).write_bytes(content)
    before = 0.09 if name == "c.flac" else 0.2  # its third frame, from 0.192 s, is half destroyed
    with pytest.warns(UserWarning, match="missing"):
        assert heard(name, before, 1.88, 2.04, 2.85) == [220, 220, 330, 330]


def test_an_mp3_that_states_its_length_keeps_its_time_where_bytes_are_gone(tmp_path):
    ffmpeg("-i", "a.wav", "a.mp3")
    content = (tmp_path / "a.mp3").read_bytes()
    (tmp_path / "a.mp3").write_bytes(content[:5000] + content[9001:])
    with pytest.warns(UserWarning, match="missing"):
        assert heard("a.mp3", 1.88, 2.04, 2.85) == [220, 330, 330]


def test_a_large_tag_between_joined_mp3_files_is_no_lost_time(tmp_path):
    ffmpeg("-i", "a.wav", "-metadata", f"title={'la' * 20000}", "a.mp3")
    (tmp_path / "a.mp3").write_bytes(2 * (tmp_path / "a.mp3").read_bytes())
    samples, said = read_noting("a.mp3")
    assert (len(samples) / RATE, said) == (pytest.approx(6, abs=0.1), "")


def test_many_short_gaps_add_up():
    ffmpeg("-i", "a.wav", "-af", r"aselect=gt(mod(n\,4)\,0)+gt(t\,1.5)+eq(n\,0)", "a.webm")
    assert heard("a.webm", 1.89, 2.01) == [220, 330]


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.ts"])
def test_audio_that_starts_after_the_video(name):
    ffmpeg(*VIDEO, "-itsoffset", 1, "-i", "a.wav", "-c:v", "mpeg4", name)
    assert heard(name, 0.8, 1.05, 2.87, 3.03) == [0, 220, 220, 330]


@pytest.mark.parametrize("name", ["a.webm", "a.aac", "a.ts"])
def test_joined_files_lose_nothing_where_the_clock_starts_again(tmp_path, name):
    ffmpeg("-i", "a.wav", name)
    (tmp_path / name).write_bytes(2 * (tmp_path / name).read_bytes())
    np.testing.assert_allclose(read_noting(name)[0], one_decode(name), atol=1e-5)


@pytest.mark.parametrize("name", ["a.mp4", "a.ogg"])
def test_one_of_several_tracks_is_named_and_can_be_chosen(name):
    ffmpeg("-i", "a.wav", "-i", "b.wav", "-map", 0, "-map", 1, name)
    with pytest.warns(UserWarning, match="2 audio tracks.* track 0 is read, and --audio-track"):
        assert heard(name, 1) == [220]
    assert heard(name, 1, track=1) == heard(name, 0, track=1, start=1) == [150]
    assert read_noting(name, track=0)[1] == ""
    with pytest.raises(ValueError, match="2 audio tracks.*none is 2"):
        read_noting(name, track=2)


def test_the_command_line_chooses_a_track(cli):
    ffmpeg("-i", "a.wav", "-i", "b.wav", "-map", 0, "-map", 1, "a.mp4")
    status, out, errors = cli("extract", "a.mp4", "--audio-track", 1)
    f0 = np.genfromtxt(io.StringIO(out), delimiter=",", names=True)["f0"]
    assert (status, errors, np.median(f0)) == (0, [], pytest.approx(150, rel=0.01))
    pitch = Speech2Pitch.from_pretrained().from_file("a.mp4", audio_track=1)
    assert np.median(pitch.f0) == pytest.approx(150, rel=0.01)
    assert "one audio track" in cli("extract", "a.wav", "--audio-track", 1)[2][0]


def test_a_video_without_sound_is_called_that():
    ffmpeg(*VIDEO, "-c:v", "mpeg4", "a.mp4")
    with pytest.raises(ValueError, match="a.mp4: it has no audio"):
        read_noting("a.mp4")


@pytest.mark.parametrize("name", ["c.g722", "c.sln"])
def test_a_format_of_one_rate_is_resampled_or_refused(tmp_path, name):
    try:
        write_audio(tmp_path / name, *soundfile.read("a.wav"))
    except ValueError as error:
        assert name == "c.sln" and name in str(error) and not (tmp_path / name).exists()
    else:
        assert heard(name, 1.8, 2.1) == [220, 330]
