"""F0 as ESPnet's ``Dio`` finds it, without importing ESPnet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from slash_espnet.support.checks import require

# The defaults of tts.sh and of svs.sh.
SPEECH_RANGE_HZ = (80.0, 400.0)
SINGING_RANGE_HZ = (80.0, 810.0)


def dio_range(conf: Mapping[str, Any], default: tuple[float, float]) -> tuple[float, float]:
    """Return the ``f0min`` and ``f0max`` of some settings, in Hz."""
    low, high = conf.get("f0min") or default[0], conf.get("f0max") or default[1]
    require(
        isinstance(low, int | float) and isinstance(high, int | float) and 0 < low < high,
        f"Dio needs 0 < f0min < f0max, not {low!r} and {high!r}",
    )
    return float(low), float(high)


def dio_f0(
    audio: np.ndarray, fs: int, hop_length: int, range_hz: tuple[float, float]
) -> np.ndarray:
    """Return Hz, 0 where unvoiced, in ``len(audio) // hop_length + 1`` frames."""
    import pyworld

    samples = np.ascontiguousarray(audio, dtype=np.float64)
    low, high = range_hz
    period_ms = 1000 * hop_length / fs
    f0, times = pyworld.dio(samples, fs, f0_floor=low, f0_ceil=high, frame_period=period_ms)
    f0 = pyworld.stonemask(samples, f0, times, fs)
    # Rounding can leave WORLD one frame short.
    return np.append(f0, 0.0)[: len(audio) // hop_length + 1]
