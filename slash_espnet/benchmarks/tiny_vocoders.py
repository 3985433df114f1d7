"""Two vocoders from a log-mel spectrogram (B, 80, T) to audio (B, N), which train in a minute."""

import math

import librosa
import torch
import torch.nn.functional as F
from torch import Tensor, nn

FS, HOP, SIZE, MELS = 16000, 160, 640, 80
BANK = torch.tensor(librosa.filters.mel(sr=FS, n_fft=SIZE, n_mels=MELS))
LOG_F0_BINS = torch.linspace(math.log(55), math.log(500), 96)[:, None]


def stft(audio: Tensor, size: int = SIZE, hop: int = HOP) -> Tensor:
    return torch.stft(audio, size, hop, window=torch.hann_window(size), return_complex=True)


def istft(spectra: Tensor) -> Tensor:
    return torch.istft(spectra, SIZE, HOP, window=torch.hann_window(SIZE))


def log_mel(audio: Tensor) -> Tensor:
    return (BANK @ stft(audio).abs() + 1e-4).log()


class Layers(nn.Sequential):
    """Gives ``outputs`` for each frame."""

    def __init__(self, outputs: int) -> None:
        hidden = [(nn.Conv1d(x, 128, 3, padding=1), nn.GELU()) for x in (MELS, 128, 128)]
        super().__init__(*(x for pair in hidden for x in pair), nn.Conv1d(128, outputs, 1))

    def forward(self, input: Tensor) -> Tensor:
        result: Tensor = super().forward((input + 5) / 2)
        return result


class Oscillator(nn.Module):
    """Some layers set the F0 of a pulse train, and others filter it and a noise."""

    def __init__(self) -> None:
        super().__init__()
        self.pitch, self.spectrum = Layers(len(LOG_F0_BINS)), Layers(2 * 33)

    def forward(self, mel: Tensor) -> Tensor:
        frames = mel.shape[-1]
        log_f0 = (self.pitch(mel).softmax(dim=1) * LOG_F0_BINS).sum(dim=1, keepdim=True)
        log_f0 = F.interpolate(log_f0, (frames - 1) * HOP + 1, mode="linear", align_corners=True)
        rate = log_f0[:, 0, :-1].exp() / FS
        cycles = rate.double().cumsum(dim=1)
        pulses = ((cycles - cycles.round()).float() / rate).sinc() / rate.sqrt()
        bands = self.spectrum(mel).unflatten(1, (2, -1)) - 5
        gains = F.interpolate(bands, (SIZE // 2 + 1, frames), mode="bilinear", align_corners=True)
        voice, noise = gains.exp().unbind(dim=1)
        return istft(voice * stft(pulses) + noise * stft(torch.randn_like(pulses)))

    def label_loss(self, mel: Tensor, f0: Tensor) -> Tensor:
        """Teach the F0 directly, where it is voiced."""
        wanted = (-(((LOG_F0_BINS - f0.clamp(min=1).log()[:, None]) / 0.025) ** 2) / 2).softmax(1)
        return (F.cross_entropy(self.pitch(mel), wanted, reduction="none") * (f0 > 0)).mean()


class GriffinLim(nn.Module):
    """Layers give the magnitudes, and eight rounds of Griffin and Lim's method find the phases."""

    def __init__(self) -> None:
        super().__init__()
        self.spectrum = Layers(SIZE // 2 + 1)

    def forward(self, mel: Tensor) -> Tensor:
        spread = (BANK / (BANK.sum(dim=0) + 1e-9)).T
        magnitudes = (spread @ mel + 2.5 + self.spectrum(mel)).exp()
        spectra = torch.polar(magnitudes, 2 * math.pi * torch.rand_like(magnitudes))
        previous = torch.zeros_like(spectra)
        for _ in range(8):
            consistent = stft(istft(spectra))
            ahead, previous = consistent - previous / 2, consistent
            spectra = magnitudes * ahead / (ahead.abs() + 0.1 * magnitudes)
        return istft(spectra)
