"""Generate a small corpus of vowels with known pitch, as toy_{train,dev,test}."""

import argparse
from pathlib import Path

import numpy as np

from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.io.kaldi.data_folder import write_data_folder, write_table
from slash_espnet.support.atomic import write_text

FS = 24000
LABEL_HOP = 240
SETS = {"toy_train": 32, "toy_dev": 4, "toy_test": 6}
FORMANTS_HZ = ((730, 1090, 2440), (270, 2290, 3010), (300, 870, 2240), (530, 1840, 2480))
TOP_HARMONIC_HZ = 7000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, default=Path("data"))


def run(args: argparse.Namespace) -> None:
    rng = np.random.default_rng(0)
    for name, count in SETS.items():
        folder = args.data.absolute() / name
        audio = {f"{name}_{i:02d}": folder / "audio" / f"{name}_{i:02d}.wav" for i in range(count)}
        for path in audio.values():
            samples, f0 = utterance(rng)
            write_audio(path, samples, FS)
            rows = (f"{i / FS:.3f},{f0[i]:.3f}\n" for i in range(0, len(f0), LABEL_HOP))
            write_text(path.with_suffix(".csv"), "time,f0\n" + "".join(rows))
        write_table(folder / "reference.scp", {k: p.with_suffix(".csv") for k, p in audio.items()})
        write_data_folder(folder, audio, {})
        print(f"{name}: {count} utterances")


def utterance(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return four syllables between pauses and hisses, and the F0 at each sample (0 unvoiced)."""
    register = np.exp(rng.uniform(np.log(90), np.log(400)))
    sounds, contours = [], []
    for _ in range(4):
        gap = int(rng.uniform(0.08, 0.2) * FS)
        hiss = np.diff(rng.normal(size=gap + 1)) * np.hanning(gap) * rng.choice([0, 0.02])
        seconds = np.arange(int(rng.uniform(0.25, 0.6) * FS)) / FS
        octaves = rng.uniform(-0.25, 0.25) + rng.uniform(-0.8, 0.8) * seconds
        f0 = register * np.exp2(octaves + rng.uniform(0, 0.04) * np.sin(2 * np.pi * 5.5 * seconds))
        fade = np.minimum(1, np.minimum(seconds, seconds[::-1]) / 0.01)
        sounds += [hiss, _vowel(f0, FORMANTS_HZ[rng.integers(len(FORMANTS_HZ))]) * fade]
        contours += [np.zeros(gap), f0]
    audio = np.pad(np.concatenate(sounds), (0, FS // 10))
    return audio + 1e-3 * rng.normal(size=len(audio)), np.pad(
        np.concatenate(contours), (0, FS // 10)
    )


def _vowel(f0: np.ndarray, formants: tuple[int, ...]) -> np.ndarray:
    """Add harmonics one by one, so that this shares nothing with the model's synthesiser."""
    phase = 2 * np.pi * np.cumsum(f0) / FS
    audio = np.zeros(len(f0))
    for harmonic in range(1, int(TOP_HARMONIC_HZ / f0.max()) + 1):
        resonance = sum(1 / (1 + ((harmonic * f0 - centre) / 120) ** 2) for centre in formants)
        audio += (0.15 + resonance) / harmonic * np.sin(harmonic * phase)
    return 0.4 * audio / np.abs(audio).max()
