"""Cropping, padding and making examples, in ESPnet's data loader.

ESPnet's own collate function and preprocessors import text front ends that go to the network.
"""

import zlib
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
import soundfile
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.model.network import SlashNetwork
from slash_espnet.training.adapting.stored_setting import StoredSetting
from slash_espnet.training.additions.synthetic.examples import ExampleMaker, Examples
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.batch import taught
from slash_espnet.training.draws import own_random_numbers

Arrays = dict[str, np.ndarray]
Loaded = tuple[list[str], dict[str, Tensor]]
RESPONSE_SAMPLES = 32000


class Preprocessor:
    """Cuts a crop from each utterance, and pairs it with recorded noise, music and a room.

    Args:
        train: Crops are random in training and the same every time in validation.
        crop_length: In samples; None keeps whole utterances.
        noise_scp: A ``wav.scp`` of mono noise files at 24 kHz.
        music_scp: The same of music.
        rooms_scp: The same of impulse responses.
        setting: When adapting, what was learnt of the recordings beforehand.
    """

    def __init__(
        self,
        train: bool,
        crop_length: int | None,
        noise_scp: str | None,
        music_scp: str | None = None,
        rooms_scp: str | None = None,
        setting: StoredSetting | None = None,
    ) -> None:
        self.train = train
        self.crop_length = crop_length
        self.setting = setting
        lists = {"noise": noise_scp, "music": music_scp, "rooms": rooms_scp}
        tables = {name: read_table(Path(scp)) for name, scp in lists.items() if scp}
        self.files = {name: list(table.values()) for name, table in tables.items() if table}

    def __call__(self, uid: str, data: Arrays) -> Arrays:
        speech = data["speech"]
        if speech.ndim != 1 or not len(speech):
            raise ValueError(f"{uid}: training needs mono audio, not an array of {speech.shape}")
        rng = np.random.default_rng(_seeds(uid, self.train))
        if self.setting:
            result = self.setting.crop(uid, self.crop_length, rng)
        else:
            spare = len(speech) - (self.crop_length or len(speech))
            start = rng.integers(spare + 1) if spare > 0 else 0
            result = {"speech": speech[start:][: self.crop_length].astype(np.float32)}
        samples = len(result["speech"])
        for name, files in self.files.items():
            file = files[rng.integers(len(files))]
            result[name] = _response(file) if name == "rooms" else _stretch(file, samples, rng)
        return result


def _seeds(name: str, train: bool) -> list[int]:
    """Differ by ``name``, and so between ranks, and in training from one time to the next."""
    return [int(torch.randint(2**31, ())) if train else 0, zlib.crc32(name.encode())]


def _stretch(path: str, samples: int, rng: np.random.Generator) -> np.ndarray:
    with soundfile.SoundFile(path) as file:
        file.seek(int(rng.integers(max(file.frames - samples, 0) + 1)))
        return np.resize(file.read(samples, dtype="float32"), samples)


def _response(path: str) -> np.ndarray:
    """Return an impulse response from its direct sound on, which is the first that is loud."""
    response = soundfile.read(path, dtype="float32")[0]
    direct = np.argmax(np.abs(response) >= 0.25 * np.abs(response).max())
    return np.pad(response[direct:], (0, RESPONSE_SAMPLES))[:RESPONSE_SAMPLES]


def collate(items: Collection[tuple[str, Arrays]]) -> Loaded:
    """Pad speech with zeros, and what any item may be mixed with by more of itself."""
    speech = [torch.from_numpy(data["speech"]) for _, data in items]
    lengths = torch.tensor([len(x) for x in speech])
    batch = {"speech": pad_sequence(speech, batch_first=True), "speech_lengths": lengths}
    longest = int(lengths.max())
    for name, size in (("noise", longest), ("music", longest), ("rooms", RESPONSE_SAMPLES)):
        if sounds := [np.resize(data[name], size) for _, data in items if name in data]:
            batch[name] = torch.from_numpy(np.stack(sounds))
    if parts := [torch.from_numpy(data["parts"]) for _, data in items if "parts" in data]:
        batch["parts"] = pad_sequence(parts, batch_first=True)
    return [uid for uid, _ in items], batch


def examples_of(
    loaded: Loaded, maker: ExampleMaker, train: bool, teacher: SlashNetwork | None = None
) -> Examples:
    """Make a batch's voices and scenes and ask the teacher, so that the model need not."""
    ids, sounds = loaded[0], dict(loaded[1])
    lengths = sounds.pop("speech_lengths")
    with own_random_numbers(sum(_seeds(" ".join(ids), train)), lengths.device):
        return taught(maker(Sounds(**sounds), lengths), teacher)


def collate_examples(
    items: Collection[tuple[str, Arrays]], make: Callable[[Loaded], Examples]
) -> Loaded:
    """Pad, and ``make`` the examples in the loader."""
    loaded = collate(items)
    return loaded[0], make(loaded).as_tensors()
