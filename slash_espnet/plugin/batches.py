"""Cropping and padding for ESPnet's data loader.

ESPnet's own collate function and preprocessors import text front ends that go to the network.
"""

import zlib
from collections.abc import Collection
from pathlib import Path

import numpy as np
import soundfile
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from slash_espnet.io.kaldi.data_folder import read_table

Arrays = dict[str, np.ndarray]


class Preprocessor:
    """Cuts a crop from each utterance, and pairs it with a stretch of recorded noise.

    Args:
        train: Crops are random in training and the same every time in validation.
        crop_length: In samples; None keeps whole utterances.
        noise_scp: A ``wav.scp`` of mono noise files at 24 kHz.
    """

    def __init__(self, train: bool, crop_length: int | None, noise_scp: str | None) -> None:
        self.train = train
        self.crop_length = crop_length
        self.noise_files = list(read_table(Path(noise_scp)).values()) if noise_scp else []

    def __call__(self, uid: str, data: Arrays) -> Arrays:
        speech = data["speech"]
        if speech.ndim != 1 or not len(speech):
            raise ValueError(f"{uid}: training needs mono audio, not an array of {speech.shape}")
        seed = int(torch.randint(2**31, ())) if self.train else 0
        rng = np.random.default_rng([seed, zlib.crc32(uid.encode())])
        if self.crop_length and len(speech) > self.crop_length:
            start = rng.integers(len(speech) - self.crop_length + 1)
            speech = speech[start : start + self.crop_length]
        result = {"speech": speech.astype(np.float32)}
        if self.noise_files:
            result["noise"] = self._noise(len(speech), rng)
        return result

    def _noise(self, samples: int, rng: np.random.Generator) -> np.ndarray:
        with soundfile.SoundFile(self.noise_files[rng.integers(len(self.noise_files))]) as file:
            file.seek(int(rng.integers(max(file.frames - samples, 0) + 1)))
            return np.resize(file.read(samples, dtype="float32"), samples)


def collate(items: Collection[tuple[str, Arrays]]) -> tuple[list[str], dict[str, Tensor]]:
    """Pad speech with zeros, and noise, which any item may be given, with more of itself."""
    speech = [torch.from_numpy(data["speech"]) for _, data in items]
    lengths = torch.tensor([len(x) for x in speech])
    batch = {"speech": pad_sequence(speech, batch_first=True), "speech_lengths": lengths}
    noise = [np.resize(data["noise"], int(lengths.max())) for _, data in items if "noise" in data]
    if noise:
        batch["noise"] = torch.from_numpy(np.stack(noise))
    return [uid for uid, _ in items], batch
