"""Finding syllables in an unlabelled recording, by the rise and fall of its sonority."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from slash_espnet.results import VocoderFeatures

SONOROUS_HZ = (400, 3200)
# A vowel stands this far over its neighbours, and at most this far under the loudest.
PROMINENT_DB, FAINTEST_DB = 4.0, 18.0
# It starts halfway up its rise, or at most this far under its peak; and can be held this near it.
ONSET_DB, HELD_DB = 9.0, 2.5
LONGEST_CONSONANT, LONGEST_RELEASE = 12, 8


class Syllable(NamedTuple):
    """Frames: where it starts, where its vowel does, the part that can be held, and its end."""

    start: int
    vowel: int
    held: int
    released: int
    end: int


def find_syllables(features: VocoderFeatures) -> list[Syllable]:
    """Take features every 10 ms."""
    hz = np.linspace(0, features.fs / 2, features.spectral_envelope.shape[1])
    band = features.spectral_envelope[:, (hz > SONOROUS_HZ[0]) & (hz < SONOROUS_HZ[1])]
    voiced, level = features.voiced, 10 * np.log10(band.sum(axis=1) + 1e-12)
    sonority = gaussian_filter1d(level - 20 * ~voiced, 0.8)
    peaks = find_peaks(sonority, sonority.max() - FAINTEST_DB, prominence=PROMINENT_DB, width=4)[0]
    syllables = []
    for before, peak, after in zip([0, *peaks], peaks, [*peaks[1:], len(level) - 1], strict=False):
        low, next_low = (a + sonority[a:b].argmin() for a, b in ((before, peak), (peak, after)))
        rising, falling = sonority[low:peak] - sonority[peak], sonority[peak:] - sonority[peak]
        vowel = low + np.flatnonzero(rising <= max(rising[0] / 2, -ONSET_DB))[-1] + 1
        held = max(vowel + 1, low + np.flatnonzero(rising < -HELD_DB).max(initial=0) + 1)
        released = peak + np.argmax(np.append(falling, -np.inf) < -HELD_DB) - 1
        end = min(next_low, released + LONGEST_RELEASE)
        if held < released < end and voiced[vowel : released + 1].all() and held - vowel < 8:
            start = max(0, low - 3, vowel - LONGEST_CONSONANT)
            syllables.append(Syllable(start, vowel, held, released, end))
    return syllables
