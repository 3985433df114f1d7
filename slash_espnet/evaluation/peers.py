"""Other trackers, for comparison only. Each is an optional dependency, loaded when asked for."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import torch

from slash_espnet.io.tables.contours import Contour
from slash_espnet.support.dependencies import install_command, refuse_telemetry, require_torchaudio

Track = Callable[[np.ndarray, int], Contour]
CONFIDENT = 0.5


def _world(method: str) -> Track:
    import pyworld

    def track(audio: np.ndarray, fs: int) -> Contour:
        audio = audio.astype(np.float64)
        f0, times = getattr(pyworld, method)(audio, fs, frame_period=5.0)
        return Contour(times, pyworld.stonemask(audio, f0, times, fs) if method == "dio" else f0)

    return track


def _praat() -> Track:
    import parselmouth

    def track(audio: np.ndarray, fs: int) -> Contour:
        sound = parselmouth.Sound(audio.astype(np.float64), fs)
        pitch = sound.to_pitch_ac(time_step=0.005, pitch_floor=60, pitch_ceiling=800)
        return Contour(pitch.xs(), pitch.selected_array["frequency"])

    return track


def swiftf0_detector() -> Any:
    """Return SwiftF0's own object, on one thread."""
    refuse_telemetry()
    from swift_f0 import SwiftF0

    return SwiftF0(threads=1)


def _swiftf0() -> Track:
    detector = swiftf0_detector()

    def track(audio: np.ndarray, fs: int) -> Contour:
        result = detector.detect(audio, fs)
        return Contour(result.timestamps, result.pitch_hz * (result.confidence >= CONFIDENT))

    return track


def _every_10_ms(estimate: Callable[[torch.Tensor], torch.Tensor]) -> Track:
    """Wrap a network that takes (1, N) at 16 kHz and gives centred frames."""
    require_torchaudio()
    from torchaudio.functional import resample

    def track(audio: np.ndarray, fs: int) -> Contour:
        with torch.no_grad():
            f0 = estimate(resample(torch.from_numpy(audio).float()[None], fs, 16000)).flatten()
        return Contour(0.01 * np.arange(len(f0)), f0.double().numpy())

    return track


def _pesto() -> Track:
    import pesto

    model = pesto.load_model("mir-1k_g7", step_size=10.0, sampling_rate=16000)

    def estimate(audio: torch.Tensor) -> torch.Tensor:
        f0, confidence, *_ = model(audio, convert_to_freq=True)
        return f0 * (confidence >= CONFIDENT)

    return _every_10_ms(estimate)


def _fcpe() -> Track:
    import torchfcpe

    model = torchfcpe.spawn_bundled_infer_model("cpu")
    return _every_10_ms(lambda audio: model.infer(audio[..., None], 16000))


def _crepe(size: str) -> Track:
    import torchcrepe

    def estimate(audio: torch.Tensor) -> torch.Tensor:
        # At the default ceiling, its Viterbi path can stick to the top bin for a whole clip.
        f0, confidence = torchcrepe.predict(
            audio, 16000, 160, fmax=1900, model=size, return_periodicity=True, batch_size=256
        )
        return f0 * (confidence >= CONFIDENT)

    return _every_10_ms(estimate)


@dataclass(frozen=True)
class Peer:
    """A tracker's name in tables, how it was made, the module that it needs, and its loader."""

    title: str
    training: str
    module: str
    load: Callable[[], Track]


_RULES = "signal processing"
_CREPE = "pitch labels, MIR-1K included"
PEERS = {
    "dio": Peer("DIO", _RULES, "pyworld", partial(_world, "dio")),
    "harvest": Peer("Harvest", _RULES, "pyworld", partial(_world, "harvest")),
    "praat": Peer("Praat", _RULES, "parselmouth", _praat),
    "swiftf0": Peer("SwiftF0", "pitch labels", "swift_f0", _swiftf0),
    "pesto": Peer("PESTO", "MIR-1K's audio", "pesto", _pesto),
    "fcpe": Peer("FCPE", "pitch labels", "torchfcpe", _fcpe),
    "crepe": Peer("CREPE full", _CREPE, "torchcrepe", partial(_crepe, "full")),
    "crepe-tiny": Peer("CREPE tiny", _CREPE, "torchcrepe", partial(_crepe, "tiny")),
}


def installed_peers(names: Sequence[str]) -> dict[str, Track]:
    """Return those of these `PEERS` that are installed, by title, and warn of the others."""
    present: dict[str, Track] = {}
    for name in names:
        if find_spec(PEERS[name].module):
            present[PEERS[name].title] = partial(_track, name)
        else:
            remedy = install_command("peers")
            warnings.warn(f"{name} is left out; this installs it: {remedy}", stacklevel=2)
    return present


def _track(name: str, audio: np.ndarray, fs: int) -> Contour:
    """Unlike a loaded peer, this can be sent to a worker."""
    return load_peer(name)(audio, fs)


@cache
def load_peer(name: str) -> Track:
    """Return a peer's tracking function, loading it once."""
    return PEERS[name].load()
