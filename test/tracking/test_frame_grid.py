"""Our frames are those of real mel extractors, in number and in time."""

import numpy as np
import pytest
import soundfile
import torch
import torch.nn.functional as F
from scipy.signal import resample_poly
from signals import FS, assert_same_pitch, cents, noise, tone

from slash_espnet import SlashModule
from slash_espnet.results import concatenate
from slash_espnet.tracking.frame_grid import FrameGrid

N_FFT = 1024


def spectrogram(audio, hop, framing):
    """The STFT under ESPnet's mel extractor, or under HiFi-GAN's: (bins, frames)."""
    audio = torch.as_tensor(audio, dtype=torch.float32)[None]
    if framing == "hifigan":
        audio = F.pad(audio, ((N_FFT - hop) // 2,) * 2, mode="reflect")
    window, center = torch.hann_window(N_FFT), framing == "centered"
    return torch.stft(audio, N_FFT, hop, None, window, center, return_complex=True)[0].abs()


@pytest.mark.slow
@pytest.mark.parametrize("fs", [16000, 22050, 24000, 44100, 48000])
def test_the_count_is_that_of_librosa_and_espnet_after_resampling(fs):
    import librosa
    from espnet2.tts.feats_extract.log_mel_fbank import LogMelFbank

    grid, espnet = FrameGrid.of(fs, 256, 22050), LogMelFbank(22050, N_FFT, hop_length=256)
    for samples in range(20 * 256 * fs // 22050 - 3, 20 * 256 * fs // 22050 + 4):
        audio = librosa.resample(noise(samples), orig_sr=fs, target_sr=22050)
        mel = librosa.feature.melspectrogram(y=audio, sr=22050, n_fft=N_FFT, hop_length=256)
        assert grid.count(samples) == mel.shape[1] == espnet(torch.tensor(audio)[None])[0].shape[1]


@pytest.mark.parametrize("framing", ["centered", "hifigan"])
@pytest.mark.parametrize(("fs", "target"), [(48000, 22050), (16000, 44100), (96000, 8000)])
def test_lengths_around_a_whole_hop(tracker, framing, fs, target):
    # At 8 kHz a frame falls on the network's own, where one sample too few would lose it.
    hop = 240
    for samples in range(10 * hop * fs // target - 13, 10 * hop * fs // target + 2):
        audio = noise(samples)
        pitch = tracker(audio, fs, hop, target_fs=target, framing=framing)
        assert len(pitch.f0) == spectrogram(resample_poly(audio, target, fs), hop, framing).shape[1]


@pytest.mark.parametrize("samples", [4409, 4410, 4411])
def test_an_odd_hop_gives_hifigans_count_by_every_way(tracker, cli, tmp_path, samples):
    audio, grid = tone(np.full(samples, 200.0), fs=44100), {"framing": "hifigan"}
    soundfile.write(tmp_path / "a.wav", audio, 44100)
    stream = tracker.stream(44100, 441, **grid)
    batch = SlashModule(fs=44100, hop_length=441, **grid)(torch.tensor(audio)[None])
    rows = cli("extract", tmp_path / "a.wav", "--hop-ms", 10, "--framing", "hifigan")[1]
    assert {
        len(tracker(audio, 44100, 441, **grid).f0),
        len(stream.push(audio).f0) + len(stream.flush().f0),
        len(rows.splitlines()) - 1,
        batch.f0.shape[1],
        batch.lengths.item(),
    } == {spectrogram(audio, 441, "hifigan").shape[1]}


@pytest.mark.parametrize("framing", ["centered", "hifigan"])
def test_each_frame_lies_where_the_stft_has_it_and_is_read_there(tracker, framing):
    seconds = np.arange(2 * FS) / FS
    truth = 220 * 2 ** (0.3 * np.sin(2 * np.pi * 2 * seconds))
    pitch = tracker(tone(truth), FS, 256, target_fs=22050, framing=framing)
    click = np.zeros(44100)
    click[round(pitch.times[50] * 22050)] = 1
    levels = spectrogram(click, 256, framing)[0].numpy()
    assert levels[50] == pytest.approx(1) and levels[49] == pytest.approx(levels[51], abs=1e-5)
    # Half a hop would be 17 cents on average.
    assert cents(pitch.f0[10:-10], np.interp(pitch.times[10:-10], seconds, truth)).mean() < 6


def test_every_method_takes_the_grid(unruled, tmp_path):
    audio, grid = tone(np.geomspace(150, 300, 13931)), {"target_fs": 22050, "framing": "hifigan"}
    soundfile.write(tmp_path / "a.wav", audio, FS, "FLOAT")
    expected, stream = unruled(audio, FS, 256, **grid), unruled.stream(FS, 256, **grid)
    assert len(expected.times) == 50
    for pitch in (
        unruled.from_file(tmp_path / "a.wav", 256, **grid),
        unruled.from_file(tmp_path / "a.wav", hop_ms=256 / 22.05, **grid),
        unruled.batch(np.stack([audio, audio]), [len(audio), 5000], FS, 256, **grid)[0],
        unruled.analyze(audio, FS, 256, **grid),
    ):
        assert_same_pitch(pitch, expected)
    live = concatenate([*map(stream.push, np.array_split(audio, 37)), stream.flush()])
    np.testing.assert_array_equal(live.times, expected.times)
    np.testing.assert_allclose(live.f0[3:-3], expected.f0[3:-3], rtol=2e-3)
    assert len(unruled.analyze(audio[:13897], FS, 80, target_fs=8000).f0) == 58
    assert len(unruled.analyze(audio[:13918], FS, 80, target_fs=8000).f0) == 59
    with pytest.raises(ValueError, match="centered or hifigan, not 'valid'"):
        unruled(audio, FS, framing="valid")


def test_mono_audio_may_have_a_channel_axis(tracker):
    audio = tone(200)
    for form in (torch.tensor(audio)[None], audio[:, None]):
        np.testing.assert_array_equal(tracker(form, FS).f0, tracker(audio, FS).f0)
    with pytest.raises(ValueError, match="mono"):
        tracker(np.stack([audio, audio]), FS)
