"""Settings that all of a user's recordings might share. Labels stay true in each."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from slash_espnet.dsp.constants import SAMPLE_RATE as FS
from slash_espnet.evaluation.conditions import Scene, Sound, in_a_room, mix, stretch_of
from slash_espnet.evaluation.instruments import melody, played
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording

STEEL_GUITAR = 25
# Each is a method of `Settings`, and is tried on singing or on speech.
SUNG = ("engine", "radio", "guitar", "workshop", "hoarse")
SPOKEN = ("office", "intercom", "street_call")


@dataclass(frozen=True)
class Settings:
    """Each method takes a clip at 24 kHz. ``data`` has the subfolders noise and rooms."""

    data: Path
    soundfont: Path

    def engine(self, clip: Scene) -> np.ndarray:
        """A motor's buzz near 165 Hz, 3 dB under the voice."""
        rng, seconds = clip.random(), np.arange(len(clip.audio)) / FS
        hz = 165 * (1 + 0.01 * np.sin(2 * np.pi * (0.4 * seconds + rng.random())))
        turns, orders = np.cumsum(hz) / FS + rng.random(), np.arange(1, 21)[:, None]
        buzz = np.sin(2 * np.pi * (orders * turns + orders**2 / 17)) / orders**0.8
        return mix(clip.audio, mix(buzz.sum(axis=0), self._noise("train", clip), 12), 3)

    def radio(self, clip: Scene) -> np.ndarray:
        """From 600 to 2800 Hz with a resonance, overdriven, and with hiss 3 dB under it."""
        band = signal.butter(3, (600, 2800), "bandpass", fs=FS, output="sos")
        hiss = clip.random().normal(size=len(clip.audio))
        voice, hiss = (signal.sosfiltfilt(band, x) for x in (clip.audio, hiss))
        heard = mix(voice, hiss, 3)
        heard += 4 * signal.filtfilt(*signal.iirpeak(1400, 5, FS), heard)
        return np.tanh(heard / (3 * heard.std()))

    def guitar(self, clip: Scene) -> np.ndarray:
        """A steel guitar that picks its own tune, 5 dB under the voice."""
        rng = clip.random()
        tune = played(melody(rng, 55, 48), STEEL_GUITAR, self.soundfont, held=1)
        return mix(clip.audio, stretch_of((tune, FS), FS, len(clip.audio), rng), 5)

    def workshop(self, clip: Scene) -> np.ndarray:
        """A saw that whines near 310 Hz now and then, and rain on the roof, in a live room."""
        rng, seconds = clip.random(), np.arange(len(clip.audio)) / FS
        load = np.sin(2 * np.pi * (0.23 * seconds + rng.random()))
        turns, orders = np.cumsum(310 - 20 * load) / FS, np.array([[1], [2], [3], [4], [6]])
        whine = (np.sin(2 * np.pi * orders * turns) / orders).sum(axis=0) * (1 + 0.4 * load)
        background = mix(whine, self._noise("rain", clip), 5)
        return mix(self._in("genesis_6_studio_live_room", clip), background, 5)

    def hoarse(self, clip: Scene) -> np.ndarray:
        """A voice that rattles, with as much breath as tone, in quiet."""
        rng, slow = clip.random(), signal.butter(2, 70, fs=FS, output="sos")
        rattle = signal.sosfiltfilt(slow, rng.normal(size=len(clip.audio)))
        stft = signal.ShortTimeFFT(signal.get_window("hann", 96), 24, FS)
        spectrum = stft.stft(clip.audio)
        scattered = spectrum * np.exp(2j * np.pi * rng.random(spectrum.shape))
        breath = stft.istft(scattered, k1=len(clip.audio))
        return mix(clip.audio * (1 + 0.7 * rattle / rattle.std()), breath, 0)

    def office(self, clip: Scene) -> np.ndarray:
        """A bare room, with the sound of traffic 10 dB under the voice."""
        return mix(self._in("basement", clip), self._noise("forest_highway", clip), 10)

    def intercom(self, clip: Scene) -> np.ndarray:
        """From 400 Hz up, with a rectifier's buzz at 100 Hz and hiss, each 8 dB under the voice."""
        rng, high = clip.random(), signal.butter(2, 400, "highpass", fs=FS, output="sos")
        buzz = signal.sawtooth(2 * np.pi * (100 * np.arange(len(clip.audio)) / FS + rng.random()))
        voice, buzz = (signal.sosfiltfilt(high, x) for x in (clip.audio, buzz))
        return mix(voice, mix(buzz, rng.normal(size=len(voice)), 0), 5)

    def street_call(self, clip: Scene) -> np.ndarray:
        """Cars 3 dB under the voice, through a telephone's band and the GSM codec."""
        band = signal.butter(4, (300, 3400), "bandpass", fs=FS, output="sos")
        heard = signal.sosfiltfilt(band, mix(clip.audio, self._noise("street_cars", clip), 3))
        stream = (
            (0.5 / np.abs(heard).max() * signal.resample_poly(heard, 1, 3)).astype("f4").tobytes()
        )
        for source, target in (("f32le", "gsm"), ("gsm", "f32le")):
            command = f"ffmpeg -v error -f {source} -ar 8000 -i - -f {target} -".split()
            stream = subprocess.run(command, input=stream, capture_output=True, check=True).stdout
        return signal.resample_poly(np.frombuffer(stream, "f4"), 3, 1)[: len(heard)]

    def _sound(self, kind: str, name: str) -> Sound:
        return read_audio(Recording(str(next((self.data / kind).glob(f"{name}.*")))))

    def _noise(self, name: str, clip: Scene) -> np.ndarray:
        return stretch_of(self._sound("noise", name), FS, len(clip.audio), clip.random())

    def _in(self, room: str, clip: Scene) -> np.ndarray:
        wet = in_a_room(Scene(clip.key, clip.audio, FS, rooms=[self._sound("rooms", room)]))
        assert wet is not None
        return wet
