"""From vocoder features back to audio. It needs only NumPy.

Training has the same synthesiser in PyTorch, `dsp.synthesizer`. A test holds the two together.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.results import VocoderFeatures, fill_gaps
from slash_espnet.support import limits
from slash_espnet.support.checks import require
from slash_espnet.voice.analysis import BLOCK_VALUES, Rows, even_transform

HOP_SECONDS = 0.005
LOWEST_F0_HZ = 10.0
# As in WORLD, a frame has no pulses if this share of the power at 0 Hz is noise.
ALL_NOISE = 0.999


def synthesize(features: VocoderFeatures, seed: int = 0) -> np.ndarray:
    """Make mono audio at ``features.fs``, as long as the analysed recording.

    It reads ``times``, ``f0`` (0 for unvoiced), ``spectral_envelope`` and ``aperiodicity``, so
    those are the fields to edit. ``seed`` fixes the noise; global generators are left alone.

    Example:
        >>> from dataclasses import replace
        >>> from slash_espnet import Speech2Pitch
        >>> tracker = Speech2Pitch.from_pretrained()
        >>> features = tracker.analyze(np.arange(16000) % 80 / 80 - 0.5, 16000)
        >>> higher = synthesize(replace(features, f0=1.5 * features.f0))
        >>> round(features.f0[100]), round(tracker(higher, 16000).f0[100])
        (200, 300)
    """
    require(
        isinstance(features, VocoderFeatures),
        f"synthesize takes the result of analyze(), not a {type(features).__name__}",
    )
    times, f0 = (np.asarray(x, dtype=np.float64) for x in (features.times, features.f0))
    envelope, aperiodicity = (
        np.asarray(x) for x in (features.spectral_envelope, features.aperiodicity)
    )
    check_shapes(times, f0, envelope, aperiodicity)
    _check_range(envelope, "spectral_envelope", 0, 1e30)
    _check_range(aperiodicity, "aperiodicity", 0, 1)
    rows = envelope.__getitem__, aperiodicity.__getitem__
    return render(times, f0, *rows, features.fs, features.num_samples, seed)


def render(
    times: np.ndarray,
    f0: np.ndarray,
    envelope: Rows,
    aperiodicity: Rows,
    fs: int,
    samples: int,
    seed: int = 0,
) -> np.ndarray:
    """Do what `synthesize` does, asking for the spectra a few frames at a time."""
    fs = limits.sampling_rate(fs)
    _check_range(times, "times", 0, 1e6)
    _check_range(f0[f0 != 0], "f0, where it is not 0,", LOWEST_F0_HZ, fs / 2)
    longest = round((times[-1] + limits.LONGEST_HOP_SECONDS) * fs)
    samples = limits.whole_number(samples, "num_samples", 1, longest)
    seed = limits.whole_number(seed, "seed", 0, 2**63 - 1)
    size = 2 * (envelope(np.zeros(1, int)).shape[1] - 1)
    hop = min(round(HOP_SECONDS * fs), size // 4)
    count, step = samples // hop + 2, max(1, BLOCK_VALUES // size)
    # With one frame more at each end, to which the windows reach.
    frame_times = np.arange(-1, count + 1) * hop / fs
    position = np.interp(frame_times[1:-1], times, np.arange(len(times))).round(6)
    voiced = f0[position.round().astype(int)] > 0
    contour = (fill_gaps(times, f0, frame_times) if f0.any() else np.full(count + 2, 100.0)) / fs
    cycles = np.append([0], np.cumsum(hop * contour[:-1] + (hop - 1) / 2 * np.diff(contour)))
    noise = np.random.default_rng(seed).standard_normal((count + 1) * hop, np.float32)
    audio = np.zeros((count + size // hop + 2) * hop, np.float32)

    def log_envelope(index: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(envelope(index), 1e-30, dtype=np.float32))

    for start in range(0, count, step):
        block, hops = slice(start, start + step), min(step, count - start) + 1
        share = _read_at(aperiodicity, position[block]).clip(0, 1)
        share[~voiced[block]] = 1
        gains = np.sqrt(1 - share * share) * (share[:, :1] ** 2 <= ALL_NOISE), share
        pulses = pulse_train(contour[start : start + hops + 1], cycles[start] - cycles[1], hop)
        excitations = pulses, noise[start * hop : (start + hops) * hop]
        log_gain = 0.5 * _read_at(log_envelope, position[block])
        add_filtered(audio[start * hop :], excitations, gains, log_gain, hop)
    return audio[hop + hop // 2 :][:samples]


def pulse_train(contour: np.ndarray, cycles: float, hop: int) -> np.ndarray:
    """Sum equal cosines on every harmonic, with the density of unit noise.

    ``contour`` is in cycles a sample, ``hop`` samples apart, and so many ``cycles`` have passed.
    """
    f0 = (contour[:-1, None] + np.diff(contour)[:, None] * (np.arange(hop) / hop)).ravel()
    phase = cycles % 1 + np.cumsum(f0)
    half_angle, f0 = (np.pi * (phase - np.rint(phase))).astype(np.float32), f0.astype(np.float32)
    half_angle[np.abs(half_angle) < 1e-6] = 1e-6
    # The top harmonic fades as it nears the Nyquist frequency.
    room = np.maximum(0.5 / f0 - 1, 0)
    whole = np.floor(room)
    harmonics = 0.5 * (np.sin((2 * whole + 1) * half_angle) / np.sin(half_angle) - 1)
    return 2 * np.sqrt(f0) * (harmonics + (room - whole) * np.cos((2 * whole + 2) * half_angle))


def add_filtered(
    audio: np.ndarray, excitations: Any, gains: Any, log_gain: np.ndarray, hop: int
) -> None:
    """Mix excitations by smooth ``gains`` (T, K), filter them by minimum phase, and add them.

    They start a hop before the first frame. The result comes half a hop late, as the gains ring
    both ways.
    """
    frames, size = len(log_gain), 2 * (log_gain.shape[1] - 1)
    # With its default scale, NumPy would transform float32 in double precision.
    rfft = partial(np.fft.rfft, norm="forward")
    window = size * np.hanning(2 * hop + 1)[:-1].astype(np.float32)
    piece, mixed = np.zeros((frames, size), np.float32), np.zeros(log_gain.shape, np.complex64)
    for excitation, gain in zip(excitations, gains, strict=True):
        pieces = sliding_window_view(excitation, 2 * hop)[::hop]
        np.multiply(pieces, window, out=piece[:, hop // 2 :][:, : 2 * hop])
        mixed += rfft(piece) * gain
    cepstrum = even_transform(log_gain)
    cepstrum[:, size // 2 :] = 0
    phase, gain = 2 * size * rfft(cepstrum).imag, np.exp(log_gain)
    response = np.empty(log_gain.shape, np.complex64)
    response.real, response.imag = gain * np.cos(phase), gain * np.sin(phase)
    filtered = np.fft.irfft(mixed * response)
    for first in range(0, size, hop):
        part = filtered[:, first : first + hop]
        audio[first : first + frames * hop].reshape(frames, hop)[:, : part.shape[1]] += part


def _read_at(rows: Rows, position: np.ndarray) -> np.ndarray:
    """Read a spectrum at fractional frames."""
    index, places = np.unique([np.floor(position), np.ceil(position)], return_inverse=True)
    values = rows(index.astype(int)).astype(np.float32, copy=False)
    below, above = places.reshape(2, -1)
    result, share = values[below], (position % 1).astype(np.float32)[:, None]
    return result + share * (values[above] - result) if share.any() else result


def check_shapes(
    times: np.ndarray, f0: np.ndarray, envelope: np.ndarray, aperiodicity: np.ndarray
) -> None:
    """Refuse features that do not belong to the same frames."""
    require(
        times.ndim == 1 and len(times) > 0 and bool(np.all(np.diff(times, prepend=-1e-9) > 0)),
        "times must be a rising sequence of seconds, from 0 or later",
    )
    require(f0.shape == times.shape, f"f0 has shape {f0.shape}, but times has {times.shape}")
    require(
        envelope.ndim == 2 and len(envelope) == len(times) and envelope.shape[1] > 32,
        f"spectral_envelope must have shape ({len(times)}, over 32 bins), not {envelope.shape}",
    )
    require(
        aperiodicity.shape == envelope.shape,
        f"aperiodicity has shape {aperiodicity.shape}, but spectral_envelope has {envelope.shape}",
    )


def _check_range(values: np.ndarray, name: str, low: float, high: float) -> None:
    for extreme in (values.min(), values.max()) if values.size else ():
        require(
            bool(low <= extreme <= high),
            f"{name} must lie from {low:g} to {high:g}, but it holds {extreme:g}",
        )
