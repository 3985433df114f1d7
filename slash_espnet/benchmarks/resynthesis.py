"""Copy synthesis and pitch shifting against WORLD, on a folder of speech."""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import librosa
import numpy as np
import parselmouth
import pyworld
from pystoi import stoi
from scipy.fft import dct

from slash_espnet import Speech2Pitch, synthesize
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.evaluation.conditions import read_sounds
from slash_espnet.support import markdown

FACTORS = (0.5, 0.75, 1.5, 2.0)
RANGE_DB = 80


def _distances(original: np.ndarray, copy: np.ndarray, fs: int) -> tuple[float, float, float]:
    """Return the mean log-mel distance in dB, mel-cepstral distortion in dB, and extended STOI."""
    pair = np.stack([original, librosa.util.fix_length(copy, size=len(original))])
    mel = librosa.feature.melspectrogram(y=pair, sr=fs, n_fft=1024, hop_length=256, n_mels=80)
    first, second = 10 * np.log10(mel.clip(min=mel[0].max() * 10 ** (-RANGE_DB / 10)))
    # Coefficients 1 to 24 of the log-mel spectrum: the RMS difference of the two envelopes.
    cepstra = dct(first - second, norm="ortho", axis=0)[1:25]
    distortion = np.sqrt(np.square(cepstra).sum(axis=0) / len(first)).mean()
    return np.abs(first - second).mean(), distortion, stoi(*pair, fs, extended=True)


def _pitch_errors(audio: np.ndarray, fs: int, f0: np.ndarray) -> np.ndarray:
    """Return Praat's distance in cents from ``f0``, every 5 ms where both call a frame voiced."""
    (voiced,) = f0.nonzero()
    floor = float(np.clip(0.6 * np.median(f0[voiced]), 30, 150))
    sound = parselmouth.Sound(audio.astype(np.float64), fs)
    pitch = sound.to_pitch_ac(0.005, floor, pitch_ceiling=1200)
    found = np.array([pitch.get_value_at_time(x) for x in 0.005 * voiced])
    cents = np.abs(1200 * np.log2(found / f0[voiced]))
    return cents[np.isfinite(cents)]


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path)
    add_model_option(parser)
    args = parser.parse_args()
    tracker = Speech2Pitch.from_pretrained(args.model)
    distances: dict[str, list[tuple[float, ...]]] = {"SLASH": [], "WORLD": []}
    errors: dict[tuple[float, str], list[float]] = defaultdict(list)
    for audio, fs in read_sounds([args.audio]):
        features = tracker.analyze(audio, fs)
        f0, *spectra = pyworld.wav2world(audio.astype(np.float64), fs)
        distances["SLASH"].append(_distances(audio, synthesize(features), fs))
        distances["WORLD"].append(_distances(audio, pyworld.synthesize(f0, *spectra, fs), fs))
        for factor in FACTORS:
            shifted = replace(features, f0=factor * features.f0)
            errors[factor, "SLASH"].extend(_pitch_errors(synthesize(shifted), fs, shifted.f0))
            world = pyworld.synthesize(factor * f0, *spectra, fs)
            errors[factor, "WORLD"].extend(_pitch_errors(world, fs, factor * f0))

    rows = [[name, *(f"{x:.3f}" for x in np.mean(y, axis=0))] for name, y in distances.items()]
    print(markdown.table(["Copy synthesis", "Log-mel distance (dB)", "MCD (dB)", "ESTOI"], rows))
    rows = [
        [f"{factor:g}", name, f"{np.median(x):.1f}", f"{np.mean(np.less(x, 20)):.2f}"]
        for (factor, name), x in errors.items()
    ]
    print(markdown.table(["F0 times", "", "Median error (cents)", "Share within 20 cents"], rows))


if __name__ == "__main__":
    main()
