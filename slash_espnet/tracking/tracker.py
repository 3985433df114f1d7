"""The pitch tracker."""

import copy
import math
import os
import warnings
from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec
from numbers import Real
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal

import numpy as np

from slash_espnet.io.audio.reader import BLOCK_SECONDS, AudioReader, open_audio
from slash_espnet.io.audio.recording import Recording, as_recording
from slash_espnet.model.interface import Geometry
from slash_espnet.results import Notes, Pitch, VocoderFeatures
from slash_espnet.support import limits
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require
from slash_espnet.support.dependencies import has_torch, needing
from slash_espnet.support.messages import progress_bar
from slash_espnet.tracking.frame_grid import FrameGrid, Framing
from slash_espnet.tracking.live import PitchStream
from slash_espnet.tracking.onnx_engine import OnnxEngine
from slash_espnet.tracking.options import Options
from slash_espnet.tracking.pipeline import Pipeline
from slash_espnet.tracking.range_check import RangeCheck, RangeWarning
from slash_espnet.tracking.stored_graphs import find_graphs
from slash_espnet.tracking.waveform import as_samples, hop_from_ms
from slash_espnet.tracking.zoo.locate import ModelFiles, chosen_model
from slash_espnet.voice.analysis import add_spectra
from slash_espnet.voice.coding import check_spectra_fit
from slash_espnet.voice.note_cues import FRAME_RATE
from slash_espnet.voice.note_network import note_evidence
from slash_espnet.voice.notes import Syllables, find_notes

if TYPE_CHECKING:
    import torch

    from slash_espnet.tracking.torch_engine import TorchEngine

Hop = int | Fraction | None
MOST_LIMITS = 32
CANNOT_STREAM = "this model reads whole recordings; stream with a causal one, such as 'live'"


class NoVoiceWarning(UserWarning):
    """A recording has no voiced frame, so its ``continuous_f0`` is only a guess."""


class Speech2Pitch:
    """Tracks F0, voicing and aperiodicity. Make one and use it for any number of recordings.

    Frame ``i`` is centred on sample ``i * hop_length``, and there are
    ``len(audio) // hop_length + 1`` frames. The default hop is exactly 5 ms at any rate.
    Every method also takes two keywords that match the frames to a mel extractor's.
    With ``target_fs`` they are the frames of the audio resampled to that rate, in whose samples
    ``hop_length`` is then given. With ``framing="hifigan"`` there are as many as HiFi-GAN's
    padding leaves, and each lies half a hop later. ``f0min`` and ``f0max`` replace the
    tracker's own limits for one call.

    Args:
        train_config: The ``config.yaml`` of an experiment folder or a pack.
        model_file: Its weights.
        device: Where the network runs.
        f0min: A lower pitch is unvoiced. It is in Hz, and does not filter the audio. A
            `RangeWarning` says once if the limits cut off much of a voice.
        f0max: A higher pitch is unvoiced. The two may lie beyond the model's range, if they are no
            further apart than its ends. If only one is given, the other follows it there.
        voicing: ``"head"`` for the model's voicing output, ``"paper"`` for the paper's rule on
            envelope and aperiodicity. The default is the head if the model has one.
        voicing_threshold: The ``periodicity`` from which a frame is voiced.
        smooth: Smooth F0 over 50 ms where the voice holds notes. Only a model with a refiner can.
        gate_db: Frames this far under the loudest voiced frame within 4 s are unvoiced. A stream
            looks only back. By default only mains hum is unvoiced, and with ``math.inf`` or
            the paper's voicing rule not even that.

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
        device: "str | torch.device" = "cpu",
        f0min: float | None = None,
        f0max: float | None = None,
        *,
        voicing: Literal["head", "paper"] | None = None,
        voicing_threshold: float = 0.5,
        smooth: bool = True,
        gate_db: float | None = None,
    ) -> None:
        self._options = Options(f0min, f0max, voicing, voicing_threshold, smooth, gate_db)
        self._engine = _engine(
            ModelFiles(Path(train_config), Path(model_file)), device, self._options
        )
        self.range_check = RangeCheck(self._engine)
        self._limited: dict[Options, Speech2Pitch] = {}

    @classmethod
    def from_pretrained(
        cls, model_tag: str | os.PathLike[str] | None = None, **kwargs: Any
    ) -> "Speech2Pitch":
        """Load a bundled model, or a pack, an experiment folder, a URL or a zoo tag.

        The bundled ones are ``"default"``, ``"large"`` for corpora, ``"live"`` for low delay, and
        ``"paper"``. ``kwargs`` go to the constructor. As in ESPnet, they may name
        ``train_config`` and ``model_file`` in place of a model.
        """
        given = [kwargs.pop(name, None) for name in ModelFiles._fields]
        files = chosen_model(model_tag, *given)
        try:
            return cls(*files, **kwargs)
        except ValueError as error:
            # The files of a pack lie in the cache, under a name that means nothing to its user.
            cached = f"{files.train_config.parent}/"
            named = cached if any(given) else f"{model_tag or 'default'}: "
            raise ValueError(str(error).replace(cached, named)) from None

    def __call__(
        self,
        audio: Any,
        fs: int,
        hop_length: Hop = None,
        *,
        target_fs: int | None = None,
        framing: Framing = "centered",
        f0min: float | None = None,
        f0max: float | None = None,
    ) -> Pitch:
        """Track a mono NumPy array or tensor, of floats or integer PCM, sampled at ``fs`` Hz."""
        samples, grid = as_samples(audio), FrameGrid.of(fs, hop_length, target_fs, framing)
        _check_frame_count(len(samples), grid)
        size = BLOCK_SECONDS * grid.fs
        blocks = (samples[start : start + size] for start in range(0, len(samples), size))
        return self._within(f0min, f0max)._track(blocks, grid, "the audio")

    def from_file(
        self,
        path: str | os.PathLike[str] | IO[bytes] | Recording | AudioReader,
        hop_length: Hop = None,
        channel: int | None = None,
        *,
        hop_ms: float | None = None,
        audio_track: int | None = None,
        target_fs: int | None = None,
        framing: Framing = "centered",
        f0min: float | None = None,
        f0max: float | None = None,
        progress: bool = False,
    ) -> Pitch:
        """Track an audio file, or a binary file object, of any length, reading it in pieces.

        ``channel`` counts from 0; None mixes all down. ``hop_ms`` gives the hop in milliseconds.
        ``audio_track`` chooses among a video's tracks. ``progress`` shows a bar once the work has
        taken a few seconds.
        """
        require(hop_length is None or hop_ms is None, "give hop_length or hop_ms, not both")
        tracker = self._within(f0min, f0max)
        source = path if isinstance(path, AudioReader) else as_recording(path)
        with ExitStack() as stack:
            if isinstance(source, Recording):
                source = source if audio_track is None else replace(source, track=audio_track)
                source = stack.enter_context(open_audio(source, channel))
            audio = source
            if hop_ms is not None:
                hop_length = hop_from_ms(hop_ms, target_fs or audio.fs)
            grid = FrameGrid.of(audio.fs, hop_length, target_fs, framing)
            brief = 0 < audio.seconds <= BLOCK_SECONDS
            blocks = _shown(audio) if progress and not brief else audio.blocks()
            with closing(blocks):
                return tracker._track(map(as_samples, blocks), grid, str(audio.recording))

    def batch(
        self,
        audio: Any,
        lengths: Iterable[int],
        fs: int,
        hop_length: Hop = None,
        *,
        target_fs: int | None = None,
        framing: Framing = "centered",
        f0min: float | None = None,
        f0max: float | None = None,
    ) -> list[Pitch]:
        """Track padded recordings (items, samples) at once; each gets its solo result."""
        grid = FrameGrid.of(fs, hop_length, target_fs, framing)
        require(np.ndim(audio) == 2, f"a batch has shape (items, samples), not {np.shape(audio)}")
        sizes = [limits.whole_number(x, "a length", 1, np.shape(audio)[1]) for x in lengths]
        require(len(sizes) == len(audio), f"{len(audio)} items came with {len(sizes)} lengths")
        rows = [as_samples(row[:size]) for row, size in zip(audio, sizes, strict=True)]
        engine = (tracker := self._within(f0min, f0max))._engine
        # Only PyTorch gains by a batch.
        alone = len(rows) < 2 or tracker.range_check.needs_own_speed
        if alone or isinstance(engine, OnnxEngine):
            return [tracker(x, fs, hop_length, target_fs=target_fs, framing=framing) for x in rows]

        from slash_espnet.tracking.nn.batch_tracker import BatchTracker

        _check_frame_count(sum(sizes), grid)
        tables, pipeline = BatchTracker(engine, grid).tables(rows), tracker._pipeline(grid)
        return [
            warn_if_unvoiced(pipeline.finish(tables[i], size), f"item {i}")
            for i, size in enumerate(sizes)
        ]

    def analyze(
        self,
        audio: Any,
        fs: int,
        hop_length: Hop = None,
        *,
        target_fs: int | None = None,
        framing: Framing = "centered",
        f0min: float | None = None,
        f0max: float | None = None,
    ) -> VocoderFeatures:
        """Track, and add the spectral envelope and full aperiodicity that synthesis needs.

        Example:
            >>> import numpy as np
            >>> note = np.sin(2 * np.pi * 220 * np.arange(16000) / 16000)
            >>> Speech2Pitch.from_pretrained().analyze(note, 16000).spectral_envelope.shape
            (201, 513)
        """
        samples, grid = as_samples(audio), FrameGrid.of(fs, hop_length, target_fs, framing)
        check_spectra_fit(grid.count(len(samples)), grid.fs)
        tracker = self._within(f0min, f0max)
        pitch = tracker(samples, fs, hop_length, target_fs=target_fs, framing=framing)
        return add_spectra(pitch, samples, grid.fs)

    def notes(self, audio: Any, fs: int, syllables: Syllables | None = None) -> Notes:
        """Return the notes of a melody, in a list whose ``tuning`` is the take's, in cents.

        ``syllables`` are N + 1 boundaries in seconds and N labels. The notes then fill the
        syllables and have their labels, and the rests are listed too.

        Example:
            >>> import numpy as np
            >>> f0 = np.repeat([220.0, 330.0], 8000)
            >>> notes = Speech2Pitch.from_pretrained().notes(f0.cumsum() / 16000 % 1 - 0.5, 16000)
            >>> [(round(x.start, 1), x.midi) for x in notes]
            [(0.0, 57), (0.5, 64)]
        """
        samples, fs = as_samples(audio), limits.sampling_rate(fs)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NoVoiceWarning)
            pitch = self(samples, fs, Fraction(fs, FRAME_RATE))
        return find_notes(pitch, note_evidence(samples, fs, pitch), syllables)

    def stream(
        self,
        fs: int,
        hop_length: Hop = None,
        *,
        target_fs: int | None = None,
        framing: Framing = "centered",
        f0min: float | None = None,
        f0max: float | None = None,
    ) -> PitchStream:
        """Start tracking live audio. Its path and its rules know only the past.

        Example:
            >>> import numpy as np
            >>> stream = Speech2Pitch.from_pretrained().stream(16000)
            >>> len(stream.push(np.zeros(8000)).times) + len(stream.flush().times)
            101
        """
        require(self._engine.geometry.causal, CANNOT_STREAM)
        grid = FrameGrid.of(fs, hop_length, target_fs, framing)
        self._engine.prepare_stream()
        return PitchStream(self._within(f0min, f0max)._pipeline(grid, live=True), grid.fs)

    def export_onnx(self, path: str | os.PathLike[str], *, stream: bool = False) -> None:
        """Write one graph from float32 (1, samples) at 24 kHz to the fields of `Pitch`.

        With ``stream`` it is one step of a stream: a chunk and a state in, frames and a state out.
        """
        with needing("export"):
            from slash_espnet.model.export import exports
            from slash_espnet.tracking.compiling import compiled

        geometry = self._engine.geometry
        require(
            self._options.by_head(geometry),
            "only a model with a refiner and its voicing can be exported",
        )
        require(geometry.causal or not stream, CANNOT_STREAM)
        if isinstance(self._engine, OnnxEngine):
            graphs = self._engine.graphs
        else:
            graphs = compiled(copy.deepcopy(self._engine.network).cpu())
        export = exports.stream_graph if stream else exports.whole_file_graph
        if self._engine.speed != 1:
            warnings.warn(
                "an exported graph keeps to the model's own range", RangeWarning, stacklevel=2
            )
        graph = export(graphs, self._options.controls(geometry))
        with replacing(Path(path)) as temporary:
            temporary.write_bytes(graph.SerializeToString())

    def _within(self, f0min: Any, f0max: Any) -> "Speech2Pitch":
        """Return this tracker under a call's limits. It is kept, so that it warns only once."""
        given = {name: x for name, x in (("f0min", f0min), ("f0max", f0max)) if x is not None}
        if not given:
            return self
        for name, value in given.items():
            require(isinstance(value, Real), f"{name} must be a number of Hz, not {value!r}")
        options = replace(self._options, **given)
        if not (tracker := self._limited.get(options)):
            tracker = copy.copy(self)
            tracker._options, tracker._engine = options, self._engine.with_options(options)
            tracker.range_check, tracker._limited = RangeCheck(tracker._engine), {}
            self._limited = {**dict([*self._limited.items()][-MOST_LIMITS:]), options: tracker}
        return tracker

    def _pipeline(self, grid: FrameGrid, live: bool = False) -> Pipeline:
        return Pipeline(self._engine, self._options.threshold, self.range_check, grid, live)

    def _track(self, blocks: Iterable[np.ndarray], grid: FrameGrid, name: str) -> Pitch:
        pipeline = self._pipeline(grid)
        remaining = iter(blocks)
        block = next(remaining, None)
        require(block is not None, "the audio is empty; at least one sample is needed")
        pieces, samples = [], 0
        while block is not None:
            following = next(remaining, None)
            samples += len(block)
            _check_frame_count(samples, grid)
            pieces.append(pipeline.push(block, last=following is None))
            block = following
        return warn_if_unvoiced(pipeline.finish(np.concatenate(pieces), samples), name)


def _engine(files: ModelFiles, device: Any, options: Options) -> "OnnxEngine | TorchEngine":
    """ONNX Runtime runs a model that has graphs, on a CPU. PyTorch runs all else."""
    reason = f"the device {str(device)!r}"
    if str(device) == "cpu":
        graphs = find_graphs(files) if find_spec("onnxruntime") else None
        if graphs and _runs_graphs(graphs.geometry, options):
            speed = options.speed(graphs.geometry)
            return OnnxEngine(graphs, options.controls(graphs.geometry, speed), speed)
        reason = "the paper's voicing rule" if graphs else "a model that has not been compiled"
    with needing(reason):
        from slash_espnet.tracking.torch_engine import TorchEngine
        from slash_espnet.tracking.zoo.load import load_network, usable_device

    return TorchEngine(load_network(*files).to(usable_device(device)), options)


def _runs_graphs(geometry: Geometry, options: Options) -> bool:
    """Graphs hold a model's own voicing. PyTorch runs the paper's encoder faster, if it is here."""
    return options.by_head(geometry) or not (geometry.refined or has_torch())


def _shown(audio: AudioReader) -> Generator[np.ndarray, None, None]:
    with progress_bar(math.ceil(audio.seconds), "s", leave=False) as bar:
        for block in audio.blocks():
            yield block
            bar.update(len(block) // audio.fs)


def warn_if_unvoiced(pitch: Pitch, name: str) -> Pitch:
    """Return ``pitch``, with a `NoVoiceWarning` if it has no voiced frame."""
    if not pitch.voiced.any():
        warnings.warn(f"{name}: no frame is voiced", NoVoiceWarning, stacklevel=4)
    return pitch


def _check_frame_count(samples: int, grid: FrameGrid) -> None:
    require(
        grid.count(samples) <= limits.MOST_FRAMES,
        f"that would be over {limits.MOST_FRAMES} frames; use a longer hop or a stream",
    )
