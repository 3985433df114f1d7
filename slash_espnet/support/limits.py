"""What input is accepted. The limits lie well above real use, and keep a mistake cheap."""

import numbers
from typing import Any

LOWEST_RATE = 8000
HIGHEST_RATE = 768000
MOST_CHANNELS = 64
LARGEST_AMPLITUDE = 1e10
LONGEST_HOP_SECONDS = 10
MOST_SAMPLES_IN_MEMORY = 2**30
MOST_FRAMES = 50_000_000
MOST_SPECTRAL_VALUES = 400_000_000
LONGEST_LINE = 65536
LARGEST_TEXT_BYTES = 2**30
LARGEST_CONFIG_BYTES = 2**20
# The batches that a rank keeps, to train on them again.
MOST_REUSED_BYTES = 1.5e9
DEEPEST_CONFIG = 20
LARGEST_PACK_BYTES = 2**31


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    """Return ``value`` as an int, or raise `ValueError` unless it is one from low to high."""
    number = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
    real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (real and low <= number <= high and number == int(number)):
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(number)


def sampling_rate(fs: Any) -> int:
    """Return a valid sampling rate as an int."""
    return whole_number(fs, "the sampling rate in Hz", LOWEST_RATE, HIGHEST_RATE)
