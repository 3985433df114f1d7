"""Band aperiodicity against D4C, on signals from WORLD's synthesiser where it is known."""

import argparse
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyworld

from slash_espnet import Speech2Pitch
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.dsp.constants import BAND_CENTRES_HZ
from slash_espnet.support import markdown

FS = 24000
FRAMES = 160
HZ = np.linspace(0, FS / 2, 513)
F0S_HZ = (90, 140, 220, 400)
VIBRATO_CENTS = (0, 50)
# Aperiodicity in dB at 0 Hz and at 12 kHz, straight in between. Both flat and rising as in speech.
LEVELS_DB = (-40, -30, -20, -12, -6)
PROFILES_DB = (*((x, x) for x in LEVELS_DB), (-50, -10), (-40, -3), (-25, -3))


class Trial(NamedTuple):
    """One signal's true and estimated aperiodicity in dB: (8,), and (frames, 8) by system."""

    truth: np.ndarray
    estimates: dict[str, np.ndarray]


def trials(tracker: Speech2Pitch) -> Iterator[Trial]:
    """Analyse every signal. D4C is given the true F0, and told that every frame is voiced."""
    times = np.arange(FRAMES) * 0.005
    formants = sum(1 / (1 + ((HZ - x) / 150) ** 2) for x in (600, 1400, 2600, 3600))
    envelope = np.tile(1e-2 * ((0.3 + formants) / (1 + HZ / 1500)) ** 2, (FRAMES, 1))
    bins = np.searchsorted(HZ, BAND_CENTRES_HZ)
    inner = slice(20, FRAMES - 20)
    for pitch, vibrato, profile in itertools.product(F0S_HZ, VIBRATO_CENTS, PROFILES_DB):
        f0 = pitch * np.exp2(vibrato / 1200 * np.sin(2 * np.pi * 5.5 * times))
        truth = np.linspace(profile[0], profile[1], len(HZ))
        audio = pyworld.synthesize(f0, envelope, np.tile(10 ** (truth / 20), (FRAMES, 1)), FS)
        estimates = {
            "SLASH": tracker(audio, FS).band_aperiodicity[inner],
            "D4C": pyworld.d4c(audio, f0, times, FS, threshold=0)[inner, bins],
        }
        yield Trial(truth[bins], {name: 20 * np.log10(x) for name, x in estimates.items()})


def mean_errors_db(results: list[Trial], system: str) -> np.ndarray:
    """Return a system's mean absolute error in each band."""
    return np.mean([np.abs(x.estimates[system] - x.truth).mean(axis=0) for x in results], axis=0)


def mean_estimates_db(results: list[Trial]) -> np.ndarray:
    """Return our mean estimate in each band at each of the flat `LEVELS_DB`."""
    groups = [[x.estimates["SLASH"] for x in results if (x.truth == db).all()] for db in LEVELS_DB]
    return np.mean(groups, axis=(1, 2))


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_model_option(parser)
    results = list(trials(Speech2Pitch.from_pretrained(parser.parse_args().model)))
    bands = [f"{hz / 1000:g} kHz" for hz in BAND_CENTRES_HZ]
    errors = {name: mean_errors_db(results, name) for name in ("SLASH", "D4C")}
    rows = [[name, *(f"{x:.1f}" for x in (*row, row.mean()))] for name, row in errors.items()]
    print(markdown.table(["Error (dB)", *bands, "Mean"], rows))
    means = zip(LEVELS_DB, mean_estimates_db(results), strict=True)
    rows = [[str(db), *(f"{x:.1f}" for x in row)] for db, row in means]
    print(markdown.table(["True (dB)", *bands], rows))


if __name__ == "__main__":
    main()
