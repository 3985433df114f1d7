"""The pitch tracker."""

import math
import numbers
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
import torch

from slash_espnet.io.audio.reader import BLOCK_SECONDS, AudioReader, open_audio
from slash_espnet.io.audio.recording import Recording, as_recording
from slash_espnet.results import Pitch, VocoderFeatures
from slash_espnet.support import limits
from slash_espnet.support.checks import require
from slash_espnet.support.messages import progress_bar
from slash_espnet.tracking.frames import TrackingOptions, analyse_block
from slash_espnet.tracking.live import PitchStream
from slash_espnet.tracking.pipeline import Pipeline
from slash_espnet.tracking.replay import Replayer
from slash_espnet.tracking.waveform import as_samples, hop_from_ms, hop_in_samples
from slash_espnet.vocoder.analysis import add_spectra, check_spectra_fit
from slash_espnet.zoo.load import load_network, usable_device
from slash_espnet.zoo.locate import ModelFiles, locate_model

Hop = int | Fraction | None


class NoVoiceWarning(UserWarning):
    """A recording has no voiced frame, so its ``continuous_f0`` is only a guess."""


class Speech2Pitch:
    """Tracks F0, voicing and aperiodicity. Make one and use it for any number of recordings.

    Frame ``i`` is centred on sample ``i * hop_length``, and there are
    ``len(audio) // hop_length + 1`` frames. The default hop is exactly 5 ms at any rate.

    Args:
        train_config: The ``config.yaml`` of an experiment folder or a pack.
        model_file: Its weights.
        device: Where the network runs.
        f0min: The lowest F0 to consider, in Hz; the model's own by default. It does not filter
            the audio.
        f0max: The highest.
        voicing: ``"head"`` for the model's voicing output, ``"paper"`` for the paper's rule on
            envelope and aperiodicity. The default is the head if the model has one.
        voicing_threshold: The ``periodicity`` from which a frame is voiced.
        smooth: Smooth F0 over 50 ms where the voice holds notes. Only a model with a refiner can.
        gate_db: Frames this far under the loudest voiced frame within 4 s are unvoiced;
            ``math.inf`` for no gate. The default is the model's own gate, at 30 dB; the bundled
            model's spares soft voices. Streams and the paper's voicing rule have none.

    Example:
        >>> import numpy as np
        >>> note = np.sin(2 * np.pi * 220 * np.arange(16000) / 16000)
        >>> pitch = Speech2Pitch.from_pretrained()(note, 16000)
        >>> len(pitch.times), round(pitch.f0[100])
        (201, 220)
    """

    def __init__(
        self,
        train_config: str | os.PathLike[str],
        model_file: str | os.PathLike[str],
        device: str | torch.device = "cpu",
        f0min: float | None = None,
        f0max: float | None = None,
        *,
        voicing: Literal["head", "paper"] | None = None,
        voicing_threshold: float = 0.5,
        smooth: bool = True,
        gate_db: float | None = None,
    ) -> None:
        network = load_network(Path(train_config), Path(model_file))
        self._network = network.to(usable_device(device))
        rules = ("head", "paper") if network.refiner else ("paper",)
        require(voicing in (None, *rules), f"voicing must be one of {rules}, not {voicing!r}")
        require(
            isinstance(voicing_threshold, numbers.Real) and 0 < voicing_threshold < 1,
            f"voicing_threshold must lie between 0 and 1, not {voicing_threshold!r}",
        )
        require(
            gate_db is None or (isinstance(gate_db, numbers.Real) and gate_db > 0),
            f"gate_db must be a positive number, not {gate_db!r}",
        )
        voicing = voicing or ("head" if network.refiner else "paper")
        self._options = TrackingOptions(
            _f0_range(f0min, f0max, network.encoder.range_hz),
            voicing,
            voicing_threshold,
            smooth,
            gate_db if voicing == "head" else math.inf,
        )
        self._replayer = None
        if network.encoder.delay is not None:
            self._replayer = Replayer(partial(analyse_block, network, self._options))

    @classmethod
    def from_pretrained(
        cls, model_tag: str | os.PathLike[str] | None = None, **kwargs: Any
    ) -> "Speech2Pitch":
        """Load the bundled model, or a pack, an experiment folder, a URL or a zoo tag.

        ``kwargs`` go to the constructor. As in ESPnet, they may name ``train_config`` and
        ``model_file`` in place of a model.
        """
        if kwargs.get("train_config") or kwargs.get("model_file"):
            require(
                model_tag is None and all(map(kwargs.get, ModelFiles._fields)),
                "give either a model, or both train_config and model_file",
            )
            return cls(**kwargs)
        kwargs = {name: x for name, x in kwargs.items() if name not in ModelFiles._fields}
        files = locate_model(model_tag)
        try:
            return cls(*files, **kwargs)
        except ValueError as error:
            # The files of a pack lie in the cache, under a name that means nothing to its user.
            cached = f"{files.train_config.parent}/"
            raise ValueError(str(error).replace(cached, f"{model_tag or 'default'}: ")) from None

    def __call__(self, audio: Any, fs: int, hop_length: Hop = None) -> Pitch:
        """Track a mono NumPy array or tensor, of floats or integer PCM, sampled at ``fs`` Hz."""
        samples, fs = as_samples(audio), limits.sampling_rate(fs)
        _check_frame_count(len(samples), hop_in_samples(hop_length, fs))
        size = BLOCK_SECONDS * fs
        blocks = (samples[start : start + size] for start in range(0, len(samples), size))
        return self._track(blocks, fs, hop_length, "the audio")

    def from_file(
        self,
        path: str | os.PathLike[str] | IO[bytes] | Recording | AudioReader,
        hop_length: Hop = None,
        channel: int | None = None,
        *,
        hop_ms: float | None = None,
        progress: bool = False,
    ) -> Pitch:
        """Track an audio file, or a binary file object, of any length, reading it in pieces.

        ``channel`` counts from 0; None mixes all down. ``hop_ms`` gives the hop in milliseconds.
        ``progress`` shows a bar once the work has taken a few seconds.
        """
        require(hop_length is None or hop_ms is None, "give hop_length or hop_ms, not both")
        source = path if isinstance(path, AudioReader) else as_recording(path)
        with ExitStack() as stack:
            if isinstance(source, Recording):
                source = stack.enter_context(open_audio(source, channel))
            audio = source
            if hop_ms is not None:
                hop_length = hop_from_ms(hop_ms, audio.fs)
            bar = progress_bar(math.ceil(audio.seconds), "s", leave=False, disable=not progress)

            def blocks() -> Iterator[np.ndarray]:
                for block in audio.blocks():
                    yield as_samples(block)
                    bar.update(len(block) // audio.fs)

            with bar:
                return self._track(blocks(), audio.fs, hop_length, str(audio.recording))

    def batch(
        self, audio: Any, lengths: Iterable[int], fs: int, hop_length: Hop = None
    ) -> list[Pitch]:
        """Track padded recordings (items, samples) at once; each gets its solo result."""
        fs = limits.sampling_rate(fs)
        require(np.ndim(audio) == 2, f"a batch has shape (items, samples), not {np.shape(audio)}")
        sizes = [limits.whole_number(x, "a length", 1, np.shape(audio)[1]) for x in lengths]
        require(len(sizes) == len(audio), f"{len(audio)} items came with {len(sizes)} lengths")
        rows = [as_samples(row[:size]) for row, size in zip(audio, sizes, strict=True)]
        # Padding would reach an encoder that reads both ways.
        if self._network.encoder.delay is None or len(rows) < 2:
            return [self(row, fs, hop_length) for row in rows]
        hop = hop_in_samples(hop_length, fs)
        _check_frame_count(sum(sizes), hop)
        pipeline = Pipeline(self._network, self._options, fs, hop)
        padded = np.stack([np.pad(row, (0, max(sizes) - len(row))) for row in rows])
        tables = pipeline.push(padded, last=True)
        return [
            warn_if_unvoiced(pipeline.finish(tables[i], size), f"item {i}")
            for i, size in enumerate(sizes)
        ]

    def analyze(self, audio: Any, fs: int, hop_length: Hop = None) -> VocoderFeatures:
        """Track, and add the spectral envelope and full aperiodicity that synthesis needs."""
        samples, fs = as_samples(audio), limits.sampling_rate(fs)
        check_spectra_fit(len(samples) // hop_in_samples(hop_length, fs) + 1, fs)
        return add_spectra(self(samples, fs, hop_length), samples, fs)

    def stream(self, fs: int, hop_length: Hop = None) -> PitchStream:
        """Start tracking live audio. It lacks ``gate_db``, and smooths by the past alone.

        Example:
            >>> import numpy as np
            >>> stream = Speech2Pitch.from_pretrained().stream(16000)
            >>> len(stream.push(np.zeros(8000)).times) + len(stream.flush().times)
            101
        """
        require(
            self._network.encoder.delay is not None,
            "this model's encoder reads whole recordings; stream with a compact one",
        )
        fs = limits.sampling_rate(fs)
        hop = hop_in_samples(hop_length, fs)
        return PitchStream(Pipeline(self._network, self._options, fs, hop, self._replayer), fs)

    def export_onnx(self, path: str | os.PathLike[str]) -> None:
        """Write one graph from float32 (1, samples) at 24 kHz to the fields of `Pitch`."""
        from slash_espnet.tracking.onnx_export import export_onnx

        export_onnx(self._network, self._options, Path(path))

    def _track(self, blocks: Iterable[np.ndarray], fs: int, hop_length: Hop, name: str) -> Pitch:
        hop = hop_in_samples(hop_length, fs)
        pipeline = Pipeline(self._network, self._options, fs, hop, self._replayer)
        remaining = iter(blocks)
        block = next(remaining, None)
        require(block is not None, "the audio is empty; at least one sample is needed")
        pieces, samples = [], 0
        while block is not None:
            following = next(remaining, None)
            samples += len(block)
            _check_frame_count(samples, hop)
            pieces.append(pipeline.push(block[None], last=following is None)[0])
            block = following
        return warn_if_unvoiced(pipeline.finish(torch.cat(pieces), samples), name)


def warn_if_unvoiced(pitch: Pitch, name: str) -> Pitch:
    """Return ``pitch``, with a `NoVoiceWarning` if it has no voiced frame."""
    if not pitch.voiced.any():
        warnings.warn(f"{name}: no frame is voiced", NoVoiceWarning, stacklevel=4)
    return pitch


def _check_frame_count(samples: int, hop: Fraction) -> None:
    require(
        samples // hop < limits.MOST_FRAMES,
        f"that would be over {limits.MOST_FRAMES} frames; use a longer hop or a stream",
    )


def _f0_range(f0min: Any, f0max: Any, supported: tuple[float, float]) -> tuple[float, float]:
    """Narrow the model's range. A limit beyond that range excludes nothing, and is harmless."""
    low = supported[0] if f0min is None else f0min
    high = supported[1] if f0max is None else f0max
    numeric = isinstance(low, numbers.Real) and isinstance(high, numbers.Real)
    require(
        numeric and 0 <= low < high and low < supported[1] and high > supported[0],
        f"f0min={f0min!r} and f0max={f0max!r} leave no pitch to choose from: f0min must be below "
        f"f0max, and this model covers {supported[0]:g} to {supported[1]:g} Hz",
    )
    return max(float(low), supported[0]), min(float(high), supported[1])
