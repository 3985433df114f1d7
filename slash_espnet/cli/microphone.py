"""Reading the default input device, and showing its pitch as a tuner does."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any

import numpy as np

from slash_espnet.results import Pitch, midi_number, note_name
from slash_espnet.support.messages import report

CENTS_A_COLUMN = 2.5
REDRAW_SECONDS = 0.04
# The device's buffer, which outlasts a short stall of the whole process.
BUFFER_SECONDS = 0.04


@contextmanager
def _sounddevice() -> Iterator[Any]:
    try:
        import sounddevice
    except ImportError:
        raise
    except OSError as error:
        raise OSError(f"--mic needs PortAudio, such as Debian's libportaudio2: {error}") from None
    except Exception as error:  # its PortAudioError, which cannot be named before the import
        raise OSError(f"PortAudio cannot start: {error}") from None
    try:
        yield sounddevice
    except sounddevice.PortAudioError as error:
        raise OSError(f"the default input device cannot be read: {error}") from None


def default_rate() -> int:
    """Return the device's own sampling rate."""
    with _sounddevice() as library:
        return round(library.query_devices(kind="input")["default_samplerate"])


def blocks(rate: int, channels: int, lookahead: float) -> Iterator[np.ndarray]:
    """Yield 10 ms at a time, as (samples, channels), for ever. First say what the delay is.

    A thread empties the device's buffer, so a slow terminal or pipe loses no audio.
    """
    size, stop = rate // 100, threading.Event()
    options = {"samplerate": rate, "channels": channels, "dtype": "float32", "blocksize": size}
    heard: SimpleQueue[Any] = SimpleQueue()

    def listen(device: Any) -> None:
        try:
            while not stop.is_set():
                heard.put(device.read(size))
        except BaseException as error:
            heard.put(error)

    with (
        _sounddevice() as library,
        library.InputStream(**options, latency=BUFFER_SECONDS) as device,
    ):
        own = size / rate + device.latency
        delays = f"{1000 * (lookahead + own):.0f} ms, of which the device adds {1000 * own:.0f}"
        report(f"the delay is up to {delays}", "note")
        (listener := threading.Thread(target=listen, args=[device], daemon=True)).start()
        try:
            warned = False
            while not isinstance(item := heard.get(), BaseException):
                if item[1] and not warned:
                    report("the device dropped some audio, so later times are too early", "warning")
                    warned = True
                yield item[0]
            raise item
        finally:
            stop.set()
            listener.join(1)


def tuner_line(f0: float) -> str:
    """Return the nearest note to ``f0`` in Hz, its cents and a meter; at 0, an empty meter.

    Example:
        >>> tuner_line(445)
        'A4   +20 cents   445.0 Hz  [--------------------|-------#------------]'
    """
    side = round(50 / CENTS_A_COLUMN)
    meter, words = ["-"] * side + ["|"] + ["-"] * side, ""
    if f0:
        midi = midi_number(f0)
        note, cents = round(midi), 100 * (midi - round(midi))
        meter[side + round(cents / CENTS_A_COLUMN)] = "#"
        words = f"{note_name(note):4} {round(cents):+3} cents {f0:7.1f} Hz"
    return f"{words:26} [{''.join(meter)}]"


class Tuner:
    """Redraws one line of a terminal with the newest frame, no faster than it can be read."""

    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, pitch: Pitch) -> None:
        if len(pitch.times) and pitch.times[-1] >= self._due:
            self._due = pitch.times[-1] + REDRAW_SECONDS
            print(f"\r{tuner_line(pitch.f0[-1])}", end="")
