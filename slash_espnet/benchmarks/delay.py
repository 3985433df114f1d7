"""Accuracy against delay for trackers that stream, and the slowest chunk of a long stream."""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy.signal import fftconvolve, resample_poly

from slash_espnet import Speech2Pitch
from slash_espnet.benchmarks.scores import streamed
from slash_espnet.evaluation.conditions import CLEAN, untouched
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.evaluation.peers import CONFIDENT, Track, installed_peers
from slash_espnet.evaluation.scoring import Scorer
from slash_espnet.io.tables.contours import Contour
from slash_espnet.support import markdown

FS, HOP, SHORT_DELAY = 16000, 160, 0.03


def _yin(audio: np.ndarray, fs: int) -> Contour:
    """YIN (de Cheveigné and Kawahara, 2002) from 60 to 800 Hz, on all that the delay allows."""
    reach, shortest, longest = round(SHORT_DELAY * FS), FS // 800, FS // 60
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(audio, reach), 2 * reach)[::HOP]
    # The window and its copy are centred on the frame at the period of a usual voice.
    size, lags, rows = 2 * (reach - longest), np.arange(longest + 1), np.arange(len(frames))
    frames = frames[:, longest - FS // 400 :].astype(float)
    products = fftconvolve(frames, frames[:, size - 1 :: -1], "valid", axes=1)[:, lags]
    energy = np.pad(frames**2, ((0, 0), (1, 0))).cumsum(axis=1)
    difference = energy[:, [size]] + energy[:, size + lags] - energy[:, lags] - 2 * products
    curve = (difference * lags + 1e-12) / (difference.cumsum(axis=1) + 1e-12)
    inner = curve[:, shortest:-1]
    dips = (inner < 0.1) & (inner <= curve[:, shortest + 1 :])
    lag = shortest + np.where(dips.any(axis=1), dips.argmax(axis=1), inner.argmin(axis=1))
    before, at, after = (difference[rows, lag + x] for x in (-1, 0, 1))
    period = lag + ((before - after) / (2 * (before - 2 * at + after) + 1e-12)).clip(-1, 1)
    return Contour(rows * HOP / fs, fs / period * (curve[rows, lag] < 0.3))


def _pesto(mirror: float) -> tuple[float, Track]:
    """PESTO's stream, in which zeros stand for this share of the window's later half."""
    import pesto

    options = {"step_size": 10.0, "sampling_rate": FS, "streaming": True, "mirror": mirror}
    model = pesto.load_model("mir-1k_g7", **options)
    width = model.preprocessor.hcqt_kernels.cqt_kernels[0].kernel_width
    delay = width / 2 - int(mirror * (width - HOP) / 2)

    def track(audio: np.ndarray, fs: int) -> Contour:
        # The silence at the end also clears the stream for the next clip.
        padded = torch.tensor(np.pad(audio, (0, width + -(len(audio) + width) % HOP)))[None]
        with torch.no_grad():
            f0, confidence, *_ = model(padded.float(), convert_to_freq=True)
        f0 = (f0 * (confidence >= CONFIDENT)).flatten().double().numpy()
        return Contour((HOP * np.arange(1, len(f0) + 1) - delay) / fs, f0)

    return delay / FS, track


def _systems(models: list[str]) -> Iterator[tuple[str, float, Track]]:
    for name in models:
        tracker = Speech2Pitch.from_pretrained(name)
        yield f"SLASH {name}", tracker.stream(FS).lookahead, partial(streamed, tracker)
    yield "YIN", SHORT_DELAY, _yin
    peers = installed_peers(["pesto", "swiftf0"])
    for mirror in (1.0, 0.8, 0.0) if "PESTO" in peers else ():
        yield f"PESTO, mirror {mirror}", *_pesto(mirror)
    if "SwiftF0" in peers:  # its stream gives its offline frames, 11 hops of 16 ms late
        yield "SwiftF0", 0.176, peers["SwiftF0"]


def _at_16_khz(track: Track, audio: np.ndarray, fs: int) -> Contour:
    return track(resample_poly(audio, FS, fs), FS)


def _chunk_times(model: str, audio: np.ndarray, minutes: float) -> str:
    stream, seconds = Speech2Pitch.from_pretrained(model).stream(FS), []
    for chunk in np.resize(audio, (round(minutes * 60 * 50), 2 * HOP)):
        start = time.perf_counter()
        stream.push(chunk)
        seconds.append(time.perf_counter() - start)
    median, rare, slowest = 1000 * np.quantile(seconds, (0.5, 0.999, 1))
    return f"{model}: median {median:.2f} ms, 99.9% within {rare:.2f} ms, slowest {slowest:.1f} ms"


def main() -> None:
    """Print the table, and the time that a chunk of 20 ms takes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders of audio and labels")
    parser.add_argument("--models", nargs="+", default=["live", "default"])
    parser.add_argument("--minutes", type=float, default=10, help="of the long stream")
    args = parser.parse_args()
    torch.set_num_threads(1)
    sets, rows = [find_clips(folder) for folder in args.sets], []
    for name, delay, track in _systems(args.models):
        scorer = Scorer({name: partial(_at_16_khz, track)})
        scores = [scorer(clips, {CLEAN: untouched})[CLEAN][name] for clips in sets]
        cells = [f"{x.rpa_50:.3f} / {x.vuv_error:.3f}" for x in scores]
        rows.append([name, f"{1000 * delay:.0f}", *cells])
    print(markdown.table(["RPA 50 / V/UV", "Delay (ms)", *(x.name for x in args.sets)], rows))
    sounds = (clip.sounds() for clip in sets[0].values())
    audio = np.concatenate([resample_poly(voice, FS, fs) for voice, _, fs in sounds])
    print(*(_chunk_times(model, audio, args.minutes) for model in args.models), sep="\n")


if __name__ == "__main__":
    main()
