"""The sizes and the compact forms of WORLD's features, so that files go between both libraries.

An envelope is coded as the cosine transform of its log on a mel scale, and aperiodicity as its
level in dB at every 3 kHz (Morise, Miyashita and Ozawa, Interspeech 2017).
"""

import math
from typing import Any

import numpy as np

from slash_espnet.support import limits
from slash_espnet.support.checks import require

DEFAULT_F0_FLOOR = 71.0
# WORLD's aperiodicity in an unvoiced frame, and at 0 Hz in a voiced one.
UNVOICED, VOICED_AT_0_HZ = 1 - 1e-12, 1e-3
_MEL_RANGE_HZ = (40.0, 20000.0)
_BAND_HZ, _MOST_BANDS = 3000, 5
# Decoding takes a frame for unvoiced if its bands average over this level.
_UNVOICED_DB = -0.5
MOST_WHILE_VOICED = 0.94


def fft_size(fs: int, f0_floor: float = DEFAULT_F0_FLOOR) -> int:
    """Return the power of two that holds three periods of ``f0_floor``."""
    require(f0_floor > 0, f"f0_floor must be positive, not {f0_floor!r}")
    return 2 << int(math.log2(3 * fs / f0_floor + 1))


def check_spectra_fit(frames: int, fs: int) -> None:
    """Refuse an analysis whose spectra would not fit in memory."""
    values = frames * (fft_size(fs) // 2 + 1)
    require(
        values <= limits.MOST_SPECTRAL_VALUES,
        f"the spectra would hold {values} values each, over the limit of "
        f"{limits.MOST_SPECTRAL_VALUES}; analyse the recording in parts",
    )


def checked_size(size: Any) -> int:
    """Return a valid FFT size."""
    size = limits.whole_number(size, "fft_size", 64, 2**20)
    require(size % 2 == 0, f"fft_size must be even, not {size}")
    return size


def get_cheaptrick_f0_floor(fs: int, fft_size: int) -> float:
    """Return the lowest F0 of which three periods fit in ``fft_size`` samples."""
    return 3 * fs / (fft_size - 3)


def get_num_aperiodicities(fs: int) -> int:
    """Return the number of bands in coded aperiodicity. There is none under 12 kHz."""
    return max(0, min(_MOST_BANDS, int(fs / 2 / _BAND_HZ) - 1))


def code_spectral_envelope(spectrogram: Any, fs: int, number_of_dimensions: int) -> np.ndarray:
    """Reduce power envelopes (T, K) to (T, ``number_of_dimensions``)."""
    log_power = np.log(_frames(spectrogram, "spectrogram"))
    points = log_power.shape[1] - 1
    # Measured against a plain DCT, WORLD's coder moves even points one down and odd ones up.
    index = np.arange(points)
    cosines = _cosines(number_of_dimensions, index - (-1) ** index)
    on_mels = _interpolate(log_power, _mel(_bins(fs, 2 * points)), _mel_points(fs, points))
    return on_mels @ cosines.T / points


def decode_spectral_envelope(coded_spectral_envelope: Any, fs: int, fft_size: int) -> np.ndarray:
    """Restore power envelopes (T, ``fft_size // 2 + 1``)."""
    coded = _frames(coded_spectral_envelope, "coded_spectral_envelope")
    points = checked_size(fft_size) // 2
    on_mels = coded @ _cosines(coded.shape[1], np.arange(points))
    return np.exp(
        _interpolate(on_mels, 700 * np.expm1(_mel_points(fs, points)), _bins(fs, fft_size))
    )


def code_aperiodicity(aperiodicity: Any, fs: int) -> np.ndarray:
    """Reduce aperiodicity (T, K) to decibels (T, ``get_num_aperiodicities(fs)``)."""
    decibels = 20 * np.log10(_frames(aperiodicity, "aperiodicity"))
    return _interpolate(decibels, _bins(fs, 2 * (decibels.shape[1] - 1)), _band_centres(fs))


def decode_aperiodicity(coded_aperiodicity: Any, fs: int, fft_size: int) -> np.ndarray:
    """Restore aperiodicity (T, ``fft_size // 2 + 1``). A frame near 0 dB is unvoiced."""
    coded, centres = _frames(coded_aperiodicity, "coded_aperiodicity"), _band_centres(fs)
    require(
        coded.shape[1] == len(centres),
        f"coded_aperiodicity has {coded.shape[1]} bands, but {fs} Hz takes {len(centres)}",
    )
    ends = 20 * np.log10([VOICED_AT_0_HZ, UNVOICED])
    decibels = np.insert(coded, [0, len(centres)], ends, axis=1)
    full = _interpolate(decibels, np.r_[0, centres, fs / 2], _bins(fs, checked_size(fft_size)))
    unvoiced = coded.sum(axis=1, keepdims=True) > _UNVOICED_DB * len(centres)
    return np.where(unvoiced, UNVOICED, 10 ** (full / 20))


def _frames(values: Any, name: str) -> np.ndarray:
    frames = np.asarray(values, dtype=np.float64)
    require(frames.ndim == 2, f"{name} must have a row for each frame, not shape {frames.shape}")
    return frames


def _bins(fs: int, size: int) -> np.ndarray:
    return np.linspace(0, fs / 2, size // 2 + 1)


def _band_centres(fs: int) -> np.ndarray:
    return _BAND_HZ * np.arange(1.0, get_num_aperiodicities(fs) + 1)


def _mel(hz: Any) -> np.ndarray:
    """The scale's constant factor is left out, as it cancels."""
    return np.log1p(np.asarray(hz) / 700)


def _mel_points(fs: int, count: int) -> np.ndarray:
    low, high = _mel(np.minimum(_MEL_RANGE_HZ, fs / 2))
    return np.linspace(low, high, count, endpoint=False)


def _cosines(count: int, points: np.ndarray) -> np.ndarray:
    """Return the first rows of a DCT-II basis, each with a mean square of 1."""
    count = limits.whole_number(count, "the number of dimensions", 1, len(points))
    orders = np.arange(count)[:, None]
    return np.cos(np.pi * orders * (points + 0.5) / len(points)) * np.sqrt(1 + (orders > 0))


def _interpolate(rows: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    result = np.array([np.interp(wanted, known, row) for row in rows])
    return result.reshape(len(rows), len(wanted))
