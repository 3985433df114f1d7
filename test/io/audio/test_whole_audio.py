"""Whole, in pieces or by segments, a file gives what one sequential decode gives."""

import io
import os
import signal
import struct
import threading

import numpy as np
import pytest
import soundfile
from encoded import GLIDE, RATE, ffmpeg, needs_ffmpeg, one_decode, read_noting

from slash_espnet.io.audio import audio_decoder, opening, reader
from slash_espnet.io.audio.encoded_bytes import ByteView
from slash_espnet.io.audio.reader import open_audio, read_audio
from slash_espnet.io.audio.recording import Recording

PIPED = "-seekable 0"
ENCODINGS = {
    "true.mp3": "",
    "piped.mp3": f"-q:a 4 {PIPED}",
    "tagged.mp3": "-write_id3v1 1 -metadata title=glide",
    "piped.flac": PIPED,
    "true.ogg": "-c:a libvorbis",
    "true.m4a": "",
    "true.wma": "-b:a 24k",
    "g726.wav": "-c:a g726",
    "mp3.wav": "-c:a libmp3lame",
    "true.voc": "",
    **{f"piped.{x}": PIPED for x in ("wav", "aiff", "caf", "w64", "au")},
    "piped.rf64": f"{PIPED} -f wav -rf64 always",
}


@pytest.fixture(autouse=True)
def _short_pieces(monkeypatch):
    monkeypatch.setattr(reader, "BLOCK_SECONDS", 1)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("encoded")
    soundfile.write(folder / "glide.wav", GLIDE, RATE)
    outputs = [x for name, how in ENCODINGS.items() for x in (*how.split(), folder / name)]
    ffmpeg("-i", folder / "glide.wav", *outputs)
    for name in ("true.mp3", "true.ogg"):
        (folder / name.replace("true", "joined")).write_bytes(2 * (folder / name).read_bytes())
    return folder


def written(kind, subtype=None, **options):
    """Give the glide's bytes in a format, and its samples as they read back."""
    file = io.BytesIO()
    soundfile.write(file, GLIDE, RATE, subtype, format=kind, **options)
    return bytearray(file.getvalue()), soundfile.read(io.BytesIO(file.getvalue()), dtype="f4")[0]


def assert_reads_as(path, expected):
    """Give what the whole file was warned of."""
    whole, said = read_noting(path)
    np.testing.assert_allclose(whole, expected, atol=1e-5)
    for first in (RATE // 2, len(whole) - 900):
        part = read_noting(path, start=first / RATE, end=(first + 800) / RATE)[0]
        np.testing.assert_array_equal(part, whole[first : first + 800])
    return said


@pytest.mark.slow
@needs_ffmpeg
@pytest.mark.parametrize(
    "name",
    [
        "true.mp3",
        "piped.mp3",
        "joined.mp3",
        "joined.ogg",
        "true.m4a",
        "true.wma",
        "g726.wav",
        "mp3.wav",
        "true.voc",
    ],
)
def test_coded_audio_is_what_ffmpeg_decodes(files, name):
    expected = one_decode(files / name)
    assert len(expected) > (1.9 if "joined" in name else 0.9) * len(GLIDE)
    said = assert_reads_as(files / name, expected)
    assert not said or name == "joined.mp3"


@pytest.mark.slow
@needs_ffmpeg
@pytest.mark.parametrize("kind", ["flac", "wav", "aiff", "caf", "w64", "au", "rf64"])
def test_a_missing_length_loses_nothing_and_needs_no_ffmpeg(files, monkeypatch, kind):
    expected, path = soundfile.read(files / "glide.wav")[0], files / f"piped.{kind}"
    np.testing.assert_array_equal(read_noting(f"cat '{path}'", is_command=True)[0], expected)
    monkeypatch.setenv("PATH", "")
    assert assert_reads_as(path, expected) == ""


@pytest.mark.slow
@needs_ffmpeg
def test_without_ffmpeg_a_file_is_read_whole_or_refused(files, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for name in ("piped.mp3", "tagged.mp3", "true.ogg"):
        samples, said = read_noting(files / name)
        assert (len(samples) >= len(GLIDE), said) == (True, "")
    for name in ("joined.mp3", "joined.ogg"):
        with pytest.raises(ValueError, match=f"{name}: it cannot be read whole .* 3 s.*ffmpeg"):
            read_noting(files / name)


@pytest.mark.slow
@needs_ffmpeg
def test_ffmpeg_takes_any_name_and_the_output_of_a_command(files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "-a; b:c").write_bytes((files / "true.m4a").read_bytes())
    piped = read_noting("cat ./-a*", is_command=True)[0]
    np.testing.assert_array_equal(read_noting("-a; b:c")[0], piped)
    assert len(piped) >= len(GLIDE)


@pytest.mark.slow
@needs_ffmpeg
def test_what_ffmpeg_cannot_read_or_reads_in_part_is_told(files, tmp_path):
    (tmp_path / "cut.wma").write_bytes((files / "true.wma").read_bytes()[:-4000])
    assert "cut.wma: some audio may be missing" in read_noting(tmp_path / "cut.wma")[1]
    (tmp_path / "joined.flac").write_bytes(2 * written("FLAC")[0])
    assert "joined.flac: it is damaged" in read_noting(tmp_path / "joined.flac")[1]
    (tmp_path / "a.m4a").write_text("no audio")
    with pytest.raises(ValueError, match="a.m4a: not readable as audio.*Invalid data"):
        read_noting(tmp_path / "a.m4a")


@pytest.mark.parametrize(
    ("kind", "options", "mark", "skip", "form"),
    [
        ("WAV", {}, b"data", 4, "<I"),
        ("WAV", {"endian": "BIG"}, b"data", 4, ">I"),
        ("WAV", {"subtype": "MS_ADPCM"}, b"data", 4, "<I"),
        ("WAVEX", {"subtype": "FLOAT"}, b"data", 4, "<I"),
        ("RF64", {}, b"ds64", 16, "<Q"),
        ("W64", {}, b"data", 16, "<Q"),
        ("AIFF", {}, b"SSND", 4, ">I"),
        ("CAF", {}, b"data", 4, ">Q"),
        ("AU", {}, b".snd", 8, ">I"),
        ("FLAC", {}, b"fLaC", 22, ">I"),
    ],
)
@pytest.mark.parametrize("share", [0.2, 0.99, 3])
def test_a_false_length_loses_nothing_and_is_told(tmp_path, kind, options, mark, skip, form, share):
    content, expected = written(kind, **options)
    field = content.index(mark) + skip
    size = int(struct.unpack_from(form, content, field)[0] * share)
    struct.pack_into(form, content, field, size)
    if content.startswith(b"RIFF"):
        struct.pack_into(form, content, 4, size + field - 4)
    (tmp_path / "a").write_bytes(content)
    assert "a: its header states" in assert_reads_as(tmp_path / "a", expected)


@pytest.mark.parametrize("kind", ["WAV", "NIST", "MP3", "OGG"])
def test_a_file_that_was_cut_off_is_read_that_far_and_told(tmp_path, monkeypatch, kind):
    monkeypatch.setenv("PATH", "")
    content, expected = written(kind, "OPUS" if kind == "OGG" else None)
    (tmp_path / "a").write_bytes(content[: len(content) * 3 // 4])
    samples, said = read_noting(tmp_path / "a")
    assert RATE < len(samples) < len(expected)
    np.testing.assert_allclose(samples, expected[: len(samples)], atol=1e-5)
    assert "its header states" in said or "cut off" in said


@pytest.mark.parametrize(
    ("kind", "tail"),
    [
        ("WAV", b"cue \x20\0\0\0" + b"x" * 32),
        ("WAV", b"LIST\xff\0\0\0 a chunk that is cut off"),
        ("WAV", b"TAG" + b"\xe9" * 125),
        ("WAV", bytes(500)),
        ("W64", b"junk" + bytes(12) + struct.pack("<Q", 64) + b"x" * 40),
        ("FLAC", b"TAG" + b"x" * 125),
        ("MP3", b"\xff\xe3" * 50 + b"APETAGEX" + struct.pack("<4I8x", 2000, 132, 1, 0)),
        ("MP3", b"LYRICSBEGIN la la la LYRICSEND"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_follows_the_audio_is_no_audio(tmp_path, monkeypatch, kind, tail):
    monkeypatch.setenv("PATH", "")
    content, expected = written(kind)
    (tmp_path / "a").write_bytes(content + tail)
    assert assert_reads_as(tmp_path / "a", expected) == ""


@pytest.mark.slow
@needs_ffmpeg
def test_an_ogg_whose_last_page_states_too_early_an_end(files, tmp_path):
    content = bytearray((files / "true.ogg").read_bytes())
    page, checksum = content.rindex(b"OggS"), 0
    struct.pack_into("<Q", content, page + 6, RATE)
    struct.pack_into("<I", content, page + 22, 0)
    for bit in np.unpackbits(np.frombuffer(content[page:], np.uint8)).tolist():
        checksum = (checksum << 1) % 2**32 ^ 0x04C11DB7 * (checksum >> 31 ^ bit)
    struct.pack_into("<I", content, page + 22, checksum)
    (tmp_path / "a").write_bytes(content)
    samples = read_noting(tmp_path / "a")[0]
    np.testing.assert_allclose(
        samples[: len(GLIDE)], one_decode(files / "true.ogg")[: len(GLIDE)], atol=1e-5
    )


@pytest.mark.parametrize(
    "kind", [("OGG",), ("OGG", "OPUS"), ("MP3",), ("FLAC",), ("WAV", "IMA_ADPCM"), ("IRCAM",)]
)
def test_coded_audio_too_long_to_hold_is_decoded_again(tmp_path, monkeypatch, kind):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(audio_decoder, "MOST_VALUES_A_READ", 5000)
    content, expected = written(*kind)
    (tmp_path / "a").write_bytes(content)
    assert assert_reads_as(tmp_path / "a", expected) == ""


def test_a_short_stream_chained_to_an_ogg_is_not_lost_in_a_buffer(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    soundfile.write(tmp_path / "a.ogg", GLIDE[:400], RATE, "OPUS")
    (tmp_path / "b.ogg").write_bytes(2 * (tmp_path / "a.ogg").read_bytes())
    with pytest.raises(ValueError, match="cannot be read whole"):
        read_noting(tmp_path / "b.ogg")


def test_a_second_file_joined_to_a_wav_is_told(tmp_path):
    (tmp_path / "a").write_bytes(2 * written("WAV")[0])
    assert "another file is joined" in read_noting(tmp_path / "a")[1]


def test_a_wav_is_read_past_what_its_size_field_can_state(tmp_path):
    content, expected = written("WAV")
    with (tmp_path / "a").open("wb") as file:
        file.write(content[:40] + b"\xff" * 4)
        file.seek(44 + 2**32)
        file.write(content[44:])
    np.testing.assert_array_equal(read_noting(tmp_path / "a", start=2**31 / RATE)[0], expected)


def test_too_long_a_file_is_refused_by_its_header_or_else_on_the_way(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.full(RATE, np.nan), RATE, "FLOAT")
    content = written("FLAC")[0]
    content[22:26] = bytes(4)
    (tmp_path / "a.flac").write_bytes(content)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="in parts"), open_audio(Recording(str(path))) as audio:
            audio.read(RATE - 1)


def test_segments_follow_a_file_that_changes_and_fill_no_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "MOST_KEPT_BYTES", 5 * len(GLIDE))
    for seconds in (1, 2, 3):
        soundfile.write(tmp_path / "a.ogg", GLIDE[: seconds * RATE], RATE)
        assert len(read_noting(tmp_path / "a.ogg", start=0.5)[0]) == (seconds - 0.5) * RATE
    assert len(opening._kept) == 1


def test_a_sound_flac_is_sought_in_and_not_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_kept", {})
    content, expected = written("FLAC")
    (tmp_path / "a").write_bytes(content)
    assert (assert_reads_as(tmp_path / "a", expected), opening._kept) == ("", {})


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, ValueError])
def test_ctrl_c_or_a_failing_disk_does_not_pass_for_the_end(wav, monkeypatch, trouble):
    read = ByteView.at

    def at(view, offset, count):
        if count > 10000 and trouble is ValueError:
            raise OSError(5, os.strerror(5))
        if count > 10000:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return read(view, offset, count)

    monkeypatch.setattr(ByteView, "at", at)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(trouble, match="Input/output" if trouble is ValueError else None):
            read_audio(Recording(str(wav)))
    finally:
        signal.signal(signal.SIGINT, before)
