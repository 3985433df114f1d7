"""`SlashModule`: padded batches in, tensors out, with a gradient through F0."""

import os
import pickle
from collections.abc import Callable
from copy import deepcopy
from typing import Any, Literal, NamedTuple

import torch
from torch import Tensor, nn

from slash_espnet.dsp.grid import length_mask, sent_to
from slash_espnet.model.precision import in_float32
from slash_espnet.support import limits
from slash_espnet.support.checks import require
from slash_espnet.tracking.frame_grid import FrameGrid, Framing
from slash_espnet.tracking.nn.batch_tracker import BatchTracker
from slash_espnet.tracking.nn.pitch_gradient import PitchGradient
from slash_espnet.tracking.options import Options
from slash_espnet.tracking.torch_engine import TorchEngine
from slash_espnet.tracking.tracker import Hop
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import chosen_model

CPU = torch.device("cpu")


class PitchBatch(NamedTuple):
    """The fields of `Pitch` as tensors (items, frames, ...), and each item's number of frames.

    Frames past an item's length are unvoiced. There ``continuous_f0`` holds its last value, so
    that its log is finite.
    """

    times: Tensor
    f0: Tensor
    continuous_f0: Tensor
    voiced: Tensor
    periodicity: Tensor
    band_aperiodicity: Tensor
    lengths: Tensor


class _Copies(dict[torch.device, tuple[BatchTracker, PitchGradient]]):
    """The module's parts on each device. In a dictionary they are out of a host's reach."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Store only the CPU's, and as bytes, which no ``map_location`` moves."""
        return _restored, (pickle.dumps(self[CPU]),)


def _restored(parts: bytes) -> _Copies:
    return _Copies({CPU: pickle.loads(parts)})


class SlashModule(nn.Module):
    """The tracker as a frozen module. Gradients reach the audio through its F0.

    The weights are not among its parameters, so a host's optimiser, checkpoint, initialisation
    and precision leave them alone.

    Args:
        model_tag: What `Speech2Pitch.from_pretrained` takes.
        fs: The audio's sampling rate in Hz.
        hop_length: In samples; 5 ms by default.
        framing: ``"centered"`` or ``"hifigan"``, as the tracker has them.
        device: This and the rest are as in `Speech2Pitch`.

    Example:
        >>> module = SlashModule.from_pretrained(fs=16000, hop_length=160)
        >>> pitch = module((torch.arange(16000) % 80 / 80 - 0.5)[None])
        >>> pitch.lengths.tolist(), round(pitch.f0[0, 50].item())
        ([101], 200)
    """

    _placement: Tensor

    def __init__(
        self,
        model_tag: str | os.PathLike[str] | None = None,
        *,
        fs: int,
        hop_length: Hop = None,
        framing: Framing = "centered",
        device: str | torch.device = "cpu",
        f0min: float | None = None,
        f0max: float | None = None,
        voicing: Literal["head", "paper"] | None = None,
        voicing_threshold: float = 0.5,
        smooth: bool = True,
        gate_db: float | None = None,
        train_config: str | os.PathLike[str] | None = None,
        model_file: str | os.PathLike[str] | None = None,
    ) -> None:
        super().__init__()
        grid = FrameGrid.of(fs, hop_length, framing=framing)
        self.fs, self.hop_length, self.framing = grid.fs, hop_length, framing
        self._seconds, self._first = float(grid.hop_seconds), grid.half_hops / 2
        options = Options(f0min, f0max, voicing, voicing_threshold, smooth, gate_db)
        network = load_network(*chosen_model(model_tag, train_config, model_file))
        with CPU, in_float32(CPU):
            tracker = BatchTracker(TorchEngine(network, options), grid)
            self._parts = _Copies({CPU: (tracker, PitchGradient(grid, tracker.lowest_hz))})
            # It follows `to`, and so tells where to compute.
            self.register_buffer("_placement", torch.zeros(1, device=device), persistent=False)
        self._on_device()

    @classmethod
    def from_pretrained(
        cls, model_tag: str | os.PathLike[str] | None = None, **kwargs: Any
    ) -> "SlashModule":
        """Load a bundled model, a pack, an experiment folder, a URL or a zoo tag."""
        return cls(model_tag, **kwargs)

    def forward(self, audio: Tensor, lengths: Any = None) -> PitchBatch:
        """Track (items, samples) or (items, 1, samples); each item has ``lengths`` or else all."""
        shape = tuple(audio.shape)
        fits = all(shape) and (len(shape) == 2 or (len(shape) == 3 and shape[1] == 1))
        require(fits, f"a batch has shape (items, samples) or (items, 1, samples), not {shape}")
        tracker, gradient = self._on_device()
        with in_float32(self._placement.device):
            sizes = self._lengths(lengths, shape[0], shape[-1])
            audio, spoiled = _finite(_as_floats(self._sent(audio).flatten(1)), sizes)
            pitch = tracker(audio.detach(), sizes)
            contour, voiced = pitch["continuous_f0"], pitch["voiced"]
            if audio.requires_grad and torch.is_grad_enabled():
                change = gradient(audio, contour) if contour.shape[1] else audio[:, :0]
                contour = contour * (change * voiced).exp()
            contour = torch.where(spoiled, torch.nan, contour)
            # Half precision is too coarse for F0.
            dtype = torch.promote_types(self._placement.dtype, torch.float32)
            index = torch.arange(contour.shape[1], device=contour.device, dtype=dtype)
            times = ((index + self._first) * self._seconds).repeat(len(contour), 1)
            pitch.update(f0=contour * voiced, continuous_f0=contour)
            pitch = {name: x.to(dtype) if x.is_floating_point() else x for name, x in pitch.items()}
            return PitchBatch(times=times, lengths=tracker.count(sizes), **pitch)

    def _lengths(self, lengths: Any, items: int, samples: int) -> Tensor:
        """Check the values only where that needs no wait for a device."""
        if lengths is None:
            return torch.full((items,), samples, device=self._placement.device)
        sizes = lengths if isinstance(lengths, Tensor) else torch.tensor(lengths, device=CPU)
        require(sizes.shape == (items,), f"{items} items came with {sizes.numel()} lengths")
        for size in sizes.tolist() if _can_read(sizes) else ():
            limits.whole_number(size, "a length", 1, samples)
        return self._sent(sizes).long().clamp(1, samples)

    def _sent(self, values: Tensor) -> Tensor:
        device = self._placement.device
        return sent_to(device, values) if values.is_cpu else values.to(device)

    def _on_device(self) -> tuple[BatchTracker, PitchGradient]:
        if (device := self._placement.device) not in self._parts:
            tracker, gradient = deepcopy(self._parts[CPU])
            self._parts[device] = tracker.to(device), gradient.to(device)
        return self._parts[device]

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> "SlashModule":
        """Move the network when the module moves, and not within a compiled call."""
        super()._apply(fn, recurse)
        self._on_device()
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._on_device()


def _can_read(values: Tensor) -> bool:
    return values.is_cpu and not torch.compiler.is_compiling()


def _as_floats(audio: Tensor) -> Tensor:
    """Scale integer PCM by its own width, as the tracker does."""
    if audio.is_floating_point():
        return audio.float()
    half = 2.0 ** (8 * audio.element_size() - 1)
    return (audio.float() - half * (not audio.is_signed())) / (half if half <= 2**31 else 1)


def _finite(audio: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
    """Zero the padding and what is not finite, and mark the items (B, 1) that held any such."""
    audio = torch.where(length_mask(lengths, audio.shape[1]), audio, 0)
    usable = audio.abs() <= limits.LARGEST_AMPLITUDE
    if _can_read(usable):
        require(
            bool(usable.all()), f"audio must be finite and within ±{limits.LARGEST_AMPLITUDE:g}"
        )
    return torch.where(usable, audio, 0), ~usable.all(dim=1, keepdim=True)
