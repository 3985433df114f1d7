"""The spectral half of the analysis, in WORLD's layout and scale. It needs only NumPy.

The envelope follows CheapTrick (Morise, 2015), as `dsp.envelope` does for training. A test holds
the two together.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.dsp.constants import BAND_CENTRES_HZ, RECOVERY_Q1, UNVOICED_F0_HZ
from slash_espnet.results import Pitch, VocoderFeatures, arrays
from slash_espnet.voice.coding import VOICED_AT_0_HZ, fft_size

# What a block holds should stay in the processor's cache.
BLOCK_VALUES = 2**17
# WORLD adds noise of about this power, which decides what a band with no sound holds.
FLOOR = 1.2e-16
# Between these multiples of F0, aperiodicity rises from its floor to what was measured. The second
# is for a voice under and over these Hz, as a high one has each harmonic as a peak of its envelope.
RISE_FROM, RISE_TO, HIGH_VOICE_HZ = 1.25, (1.75, 4.0), (200, 300)

# Gives the rows (T, K) of a spectrum for some indices of frames.
Rows = Callable[[np.ndarray], np.ndarray]


def whole(rows: Rows, frames: int, size: int, dtype: type = np.float64) -> np.ndarray:
    """Return all the rows of a spectrum, with little memory beyond their own."""
    result: np.ndarray = np.empty((frames, size // 2 + 1), dtype)
    step = max(1, BLOCK_VALUES // size)
    for start in range(0, frames, step):
        result[start : start + step] = rows(np.arange(start, min(frames, start + step)))
    return result


def aperiodicities(bands: np.ndarray, f0: np.ndarray, fs: int, size: int) -> Rows:
    """Interpolate band aperiodicity (T, 8) on a log scale to the bins of an FFT.

    It is as low as WORLD's around the first harmonic. A soft voice has nearly all its power there,
    so that noise under that peak of the envelope would sound on at the old pitch after a shift.
    """
    # The bands above the Nyquist frequency were not heard, and say nothing of those below.
    heard = [centre for centre in BAND_CENTRES_HZ if centre <= fs / 2]
    hz = np.fft.rfftfreq(size, 1 / fs).astype(np.float32)
    weights = np.array([np.interp(hz, heard, row) for row in np.eye(len(heard))], np.float32)

    def rows(index: np.ndarray) -> np.ndarray:
        logs = np.log(bands[index, : len(heard)].clip(1e-5, 1), dtype=np.float32)
        logs, own = logs @ weights, f0[index, None].astype(np.float32)
        top = own * np.interp(own, HIGH_VOICE_HZ, RISE_TO).astype(np.float32)
        low = logs[:, : int(top.max(initial=0) * size / fs) + 1]
        within = ((top - hz[: low.shape[1]]) / (top - RISE_FROM * own + 1e-9)).clip(0, 1)
        low += within * (math.log(VOICED_AT_0_HZ) - low).clip(max=0)
        return np.exp(logs)

    return rows


def envelopes(
    samples: np.ndarray,
    fs: int,
    times: np.ndarray,
    f0: np.ndarray,
    size: int,
    q1: float = RECOVERY_Q1,
) -> Rows:
    """Estimate the power envelope at ``times``, where ``f0`` is 0 if unvoiced."""
    windows = sliding_window_view(np.pad(samples, size // 2), size)
    centres = np.rint(times * fs).clip(0, len(samples)).astype(int)
    # Bins between harmonics; more where three periods would not fit in a frame.
    spacings = (np.where(f0 > 0, f0, UNVOICED_F0_HZ) * (size / fs)).clip(3, size / 4)[:, None]
    quefrencies = np.arange(size // 2 + 1, dtype=np.float32)

    def rows(index: np.ndarray) -> np.ndarray:
        spacing = spacings[index]
        half = min(size // 2, int(1.5 * size / spacing.min()) + 1)
        frames = windows[centres[index], size // 2 - half : size // 2 + half]
        power = _smoothed(_with_low_end(_power(frames, spacing, size), spacing), spacing * (2 / 3))
        # The sinc has its zeros on the period's multiples; the other term restores formant peaks.
        angle = np.maximum(quefrencies * (spacing * (np.pi / size)).astype(np.float32), 1e-4)
        sine = np.sin(angle)
        lifter = (size - 4 * float(q1) * size * sine * sine) * sine / angle
        # Both sequences are real and even, so one transform on their halves serves both ways.
        cepstrum = even_transform(np.log(power))[:, : size // 2 + 1]
        return np.exp(even_transform(cepstrum * lifter)[:, : size // 2 + 1])

    return rows


def even_transform(half: np.ndarray) -> np.ndarray:
    """Return the inverse FFT of real, even rows. NumPy is far slower if it has to convert them."""
    return np.fft.irfft(half.astype(np.complex64))


def _power(frames: np.ndarray, spacing: np.ndarray, size: int) -> np.ndarray:
    """Window three periods, without their mean. Single precision would lie over `FLOOR`."""
    offsets = np.arange(frames.shape[1], dtype=np.float32) - frames.shape[1] // 2
    angle = offsets * (spacing * (2 * np.pi / 3 / size)).astype(np.float32)
    window = 0.5 + 0.5 * np.cos(angle.clip(-np.pi, np.pi))
    window /= np.sqrt(np.einsum("tn,tn->t", window, window))[:, None]
    mean = np.einsum("tn,tn->t", frames, window) / window.sum(axis=1)
    padded = np.zeros((len(frames), size))
    padded[:, : frames.shape[1]] = (frames - mean[:, None]) * window
    parts = np.fft.rfft(padded).view(np.float64)
    parts *= parts
    return parts[:, ::2] + parts[:, 1::2]


def _with_low_end(power: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """Mirror the first harmonic's lower flank about F0 / 2, as no harmonic lies at 0 Hz."""
    low = int(spacing.max()) + 1
    backwards = np.concatenate([power[:, low::-1], np.zeros((len(power), low + 1))], axis=1)
    run, share = _runs(backwards, low - spacing, low + 1), (low - spacing) % 1
    power[:, :low] += (run[:, :-1] + share * np.diff(run)) * (np.arange(low) < spacing)
    return power


def _smoothed(power: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Average over ``width`` bins, reflecting at both ends."""
    bins, margin = power.shape[1], int(width.max() / 2) + 3
    wide = np.concatenate([power[:, margin:0:-1], power, power[:, -2 : -margin - 2 : -1]], axis=1)
    single, total = wide.astype(np.float32), np.cumsum(wide, axis=1, out=wide)
    upper, lower = margin - 0.5 + width / 2, margin - 0.5 - width / 2
    # The whole bins from a running sum, which needs double precision, and then a part at each end.
    result = _runs(total, upper, bins)
    result = np.subtract(result, _runs(total, lower, bins), out=result).astype(np.float32)
    for edge, sign in ((upper, 1), (lower, -1)):
        result += _runs(single, edge + 1, bins) * (sign * (edge % 1)).astype(np.float32)
    return np.maximum(result * (1 / width).astype(np.float32), 0, out=result) + FLOOR


def _runs(values: np.ndarray, start: np.ndarray, count: int) -> np.ndarray:
    """Return ``count`` consecutive bins of each row, from the one at or below ``start`` (T, 1)."""
    runs = sliding_window_view(values, count, axis=1)
    return runs[np.arange(len(values)), start[:, 0].astype(int)]


def add_spectra(pitch: Pitch, samples: np.ndarray, fs: int) -> VocoderFeatures:
    """Estimate the envelope of each frame of ``pitch`` in the recording that it came from."""
    frames, size = len(pitch.times), fft_size(fs)
    return VocoderFeatures(
        **arrays(pitch),
        spectral_envelope=whole(envelopes(samples, fs, pitch.times, pitch.f0, size), frames, size),
        aperiodicity=whole(
            aperiodicities(pitch.band_aperiodicity, pitch.f0, fs, size), frames, size
        ),
        fs=fs,
        num_samples=len(samples),
    )
