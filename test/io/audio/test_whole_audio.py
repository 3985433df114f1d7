"""Whole, in pieces or by segments, a file gives what one sequential decode gives."""

import io
import os
import signal
import socket
import struct
import threading

import numpy as np
import pytest
import soundfile
from encoded import GLIDE, RATE, ffmpeg, needs_ffmpeg, one_decode, read_noting
from signals import tone

from slash_espnet.io.audio import decoded, opening, reader
from slash_espnet.io.audio.audio_writer import write_audio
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


def assert_close(samples, expected, path):
    """An Opus is decoded at 48 kHz and resampled, where libsndfile decodes it at its own rate."""
    if b"OpusHead" in path.read_bytes()[:40]:
        assert samples.shape == expected.shape and (samples - expected).std() < expected.std() / 300
    else:
        np.testing.assert_allclose(samples, expected, atol=1e-5)


def assert_reads_as(path, expected):
    """Give what the whole file was warned of."""
    whole, said = read_noting(path)
    assert_close(whole, expected, path)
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
    if name == "joined.ogg":  # ffmpeg leaves the second's lead-in between the two
        expected = np.tile(soundfile.read(files / "true.ogg")[0], 2)
    assert assert_reads_as(files / name, expected) == ""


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
def test_no_format_needs_the_ffmpeg_program(files, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for name in ("piped.mp3", "tagged.mp3", "true.ogg", "true.m4a", "joined.mp3", "joined.ogg"):
        samples, said = read_noting(files / name)
        assert (len(samples) >= len(GLIDE) * (1 + ("joined" in name)), said) == (True, "")


@pytest.mark.slow
@needs_ffmpeg
def test_coded_audio_takes_any_name_and_the_output_of_a_command(files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "-a; b:c").write_bytes((files / "true.m4a").read_bytes())
    piped = read_noting("cat ./-a*", is_command=True)[0]
    np.testing.assert_array_equal(read_noting("-a; b:c")[0], piped)
    assert len(piped) >= len(GLIDE)


@pytest.mark.slow
@needs_ffmpeg
def test_what_cannot_be_read_or_is_read_in_part_is_told(files, tmp_path):
    (tmp_path / "cut.wma").write_bytes((files / "true.wma").read_bytes()[:-4000])
    assert "some audio may be missing" in read_noting(tmp_path / "cut.wma")[1]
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
    assert_close(samples, expected[: len(samples)], tmp_path / "a")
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
def test_coded_audio_is_the_same_in_small_reads(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(decoded, "MOST_VALUES_A_READ", 5000)
    content, expected = written(*kind)
    (tmp_path / "a").write_bytes(content)
    assert assert_reads_as(tmp_path / "a", expected) == ""


def test_a_short_stream_chained_to_an_ogg_is_not_lost_in_a_buffer(tmp_path):
    soundfile.write(tmp_path / "a.ogg", GLIDE[:400], RATE, "OPUS")
    (tmp_path / "b.ogg").write_bytes(2 * (tmp_path / "a.ogg").read_bytes())
    assert len(read_noting(tmp_path / "b.ogg")[0]) == 800


@pytest.mark.parametrize("kind", [("OGG",), ("OGG", "OPUS"), ("MP3",)])
@pytest.mark.parametrize("samples", [400, 3000, 8000])
def test_a_short_coded_file_keeps_its_rate_and_its_length(tmp_path, kind, samples):
    soundfile.write(tmp_path / "a", GLIDE[:samples], 16000, *kind[1:], format=kind[0])
    found, fs = read_audio(Recording(str(tmp_path / "a")))
    assert (len(found), fs) == (samples, 16000)


@pytest.mark.parametrize(
    "kinds",
    [*((x, x, x) for x in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC")), ("WAV", "AIFF")],
    ids="-".join,
)
def test_files_joined_end_to_end_are_read_whole(tmp_path, kinds):
    contents, samples = zip(*map(written, kinds), strict=True)
    (tmp_path / "a").write_bytes(b"".join(contents))
    assert assert_reads_as(tmp_path / "a", np.concatenate(samples)) == ""


@pytest.mark.parametrize("name", ["a.m4a", "a.wma"])
def test_and_so_are_those_of_containers_with_an_index(tmp_path, name):
    write_audio(path := tmp_path / name, GLIDE, RATE)
    one = read_noting(path)[0]
    path.write_bytes(3 * path.read_bytes())
    assert assert_reads_as(path, np.tile(one, 3)) == ""


def test_and_so_are_they_with_tags_between_them_or_with_no_length(tmp_path):
    content, expected = written("WAV", "PCM_24")
    piped = content[:40] + b"\xff" * 4 + content[44:]
    (tmp_path / "a").write_bytes(content + b"LIST\4\0\0\0INFO" + piped + piped)
    assert assert_reads_as(tmp_path / "a", np.tile(expected, 3)) == ""


@pytest.mark.parametrize(("fs", "channels"), [(16000, 1), (RATE, 2)])
def test_joined_files_that_differ_are_refused_with_the_difference(tmp_path, fs, channels):
    soundfile.write(tmp_path / "b.wav", np.zeros((99, channels)), fs)
    (tmp_path / "a").write_bytes(written("WAV")[0] + (tmp_path / "b.wav").read_bytes())
    with pytest.raises(ValueError, match=f"a: it joins .* 8000 Hz in 1 .* {fs} Hz in {channels} "):
        read_noting(tmp_path / "a")


@pytest.mark.parametrize("kind", ["OGG", "FLAC"])
def test_a_joined_ogg_or_flac_of_another_rate_is_resampled(tmp_path, kind):
    soundfile.write(
        tmp_path / "b", np.tile(tone(440, 1, 16000, only=[1]), (2, 1)).T, 16000, format=kind
    )
    (tmp_path / "a").write_bytes(written(kind)[0] + (tmp_path / "b").read_bytes())
    second = read_noting(tmp_path / "a")[0][len(GLIDE) :]
    assert len(second) == pytest.approx(RATE, abs=RATE / 50)
    assert np.abs(np.fft.rfft(second, RATE)).argmax() == 440


def test_a_playlist_opens_no_other_file_and_no_address(wav, monkeypatch):
    monkeypatch.chdir(wav.parent)
    write_audio(wav.with_name("a.mp3"), GLIDE, RATE)
    hls = "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\n{}\n#EXT-X-ENDLIST\n".format
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for name, text in [
            ("a.m3u8", hls("a.mp3")),
            ("b.m3u8", hls(f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3")),
            ("a.wav", f"ffconcat version 1.0\nfile {wav.name}\n"),
        ]:
            wav.with_name(name).write_text(text)
            with pytest.raises(ValueError, match=f"{name}: not readable as audio"):
                read_noting(name)
        with pytest.raises(BlockingIOError):
            server.accept()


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
    assert len(opening.kept) == 1


def test_a_sound_flac_is_sought_in_and_not_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "kept", {})
    content, expected = written("FLAC")
    (tmp_path / "a").write_bytes(content)
    assert (assert_reads_as(tmp_path / "a", expected), opening.kept) == ("", {})


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, ValueError])
@pytest.mark.parametrize("suffix", [".wav", ".mp3"])
def test_ctrl_c_or_a_failing_disk_does_not_pass_for_the_end(wav, monkeypatch, trouble, suffix):
    write_audio(wav := wav.with_suffix(suffix), np.tile(GLIDE, 4), RATE)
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


@needs_ffmpeg
@pytest.mark.parametrize("name", ["a.mp3", "a.m4a", "a.mka"])
def test_a_tag_that_is_not_utf8_is_no_trouble(tmp_path, name):
    soundfile.write(tmp_path / "a.wav", GLIDE, RATE)
    ffmpeg("-i", tmp_path / "a.wav", "-metadata", "title=Jos_", path := tmp_path / name)
    expected = read_noting(path)[0]
    path.write_bytes(path.read_bytes().replace(b"Jos_", "Jos\xe9".encode("cp1252")))
    np.testing.assert_array_equal(read_noting(path)[0], expected)
