import json
import sys

import numpy as np
import pytest
import soundfile
from encoded import read_noting
from scipy.signal import fftconvolve
from signals import FS, cents, noise, tone, vowels

from slash_espnet.io.audio import reader
from slash_espnet.recipe.__main__ import main as recipe

VOICE = np.concatenate([vowels(seed)[0] for seed in range(2)])
BAND = sum(tone(hz, len(VOICE) / FS) for hz in (82, 311, 466))
BAND *= VOICE.std() / BAND.std()
LATE = np.where(np.arange(len(VOICE)) < 0.6 * len(VOICE), 1, -1)


def in_a_room(seed):
    echo = noise(FS // 2, seed) * 10 ** (-6 * np.arange(FS // 2) / FS)
    return VOICE + fftconvolve(VOICE, 0.7 * echo / np.linalg.norm(echo))[: len(VOICE)]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def mixed(*channels):
    soundfile.write("a.wav", np.stack(channels, axis=1), FS, "FLOAT")
    return read_noting("a.wav")


@pytest.mark.parametrize(
    "channels",
    [
        (VOICE, -VOICE),
        (VOICE + 0.2 * BAND + 0.1, -VOICE + 0.2 * BAND + 0.1),
        (VOICE, -0.8 * VOICE + 0.002 * noise(len(VOICE))),
        (VOICE, LATE * VOICE),
        (VOICE, -LATE * VOICE),
        (0 * VOICE, VOICE, -0.5 * VOICE, -0.5 * VOICE),
        (VOICE, VOICE, VOICE, -VOICE, -VOICE, -VOICE),
    ],
    ids=["opposed", "over a shared band", "partly", "late", "early", "four", "six"],
)
def test_a_voice_whose_channels_cancel_is_tracked(tracker, monkeypatch, channels):
    monkeypatch.setattr(reader, "BLOCK_SECONDS", 1)
    samples, said = mixed(*channels)
    found, expected = tracker(samples, FS).f0, tracker(VOICE, FS).f0
    assert (cents(found[expected > 0] + 1e-9, expected[expected > 0]) < 50).mean() > 0.97
    assert said == ""


@pytest.mark.parametrize(
    "channels",
    [
        (VOICE, VOICE),
        (0.3 * VOICE, VOICE),
        (VOICE, 0.001 * noise(len(VOICE))),
        (VOICE, np.roll(VOICE, 5)),
        [VOICE + 0.01 * noise(len(VOICE), seed) for seed in (1, 2)],
    ],
    ids=["same", "panned", "one dead", "delayed", "noisy"],
)
def test_ordinary_stereo_is_averaged_in_silence(channels):
    samples, said = mixed(*channels)
    np.testing.assert_allclose(samples, np.mean(channels, axis=0), atol=1e-7)
    assert said == ""


def test_two_microphones_in_a_room_hold_one_sound():
    assert mixed(in_a_room(1), np.roll(in_a_room(2), 50))[1] == ""


@pytest.mark.parametrize("gain", [0.2, 1, 4])
def test_a_band_in_one_channel_is_told_in_the_same_words_for_every_file(gain):
    said = mixed(gain * BAND, VOICE)[1]
    assert said == f"a.wav: {reader.DIFFERENT}" and "--channel" in said and "channel=" in said
    assert read_noting("a.wav", channel=1)[1] == ""


@pytest.mark.parametrize(
    "command",
    [
        "extract a.wav",
        "resynth a.wav -o b.wav",
        "compare a.wav a.wav",
        f"stream --rate {FS} --channels 2 --encoding f32le",
        pytest.param("plot a.wav -o a.png --dpi 30", marks=pytest.mark.slow),
    ],
)
def test_every_command_names_the_option(cli, monkeypatch, command):
    mixed(BAND[:FS], VOICE[:FS])
    soundfile.read("a.wav", dtype="<f4")[0].tofile("raw")
    with open("raw") as raw:
        monkeypatch.setattr(sys, "stdin", raw)
        status, _, messages = cli(*command.split())
    assert status == 0 and any("--channel" in x for x in messages)


def test_compare_a_stream_and_the_recipe_hear_a_voice_that_would_cancel(cli, tmp_path, monkeypatch):
    mixed(note := tone(200), -note)
    soundfile.write("mono.wav", note, FS)
    assert json.loads(cli("compare", "mono.wav", "a.wav", "--json")[1])["vuv_error"] == 0
    soundfile.read("a.wav", dtype="<f4")[0].tofile("raw")
    with open("raw") as raw:
        monkeypatch.setattr(sys, "stdin", raw)
        rows = cli("stream", "--rate", FS, "--channels", 2, "--encoding", "f32le")[1].splitlines()
    assert cents(np.loadtxt(rows[20:100], delimiter=",")[:, 1] + 1e-9, 200).max() < 10
    (tmp_path / "wav.scp").write_text("a a.wav\n")
    assert recipe(["format", ".", "dump"]) == 0
    dumped = soundfile.read(next((tmp_path / "dump").rglob("*.wav")))[0]
    np.testing.assert_allclose(dumped, note, atol=1e-4)
