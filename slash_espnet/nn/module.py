"""`SlashModule`: padded batches in, tensors out, with a gradient through F0."""

import os
import warnings
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from slash_espnet.network.precision import in_precision
from slash_espnet.nn.pitch_gradient import log_f0_change
from slash_espnet.results import Pitch
from slash_espnet.support.checks import require
from slash_espnet.tracking.frame_grid import FrameGrid, Framing
from slash_espnet.tracking.tracker import Hop, NoVoiceWarning, Speech2Pitch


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


class SlashModule(nn.Module):
    """The tracker as a frozen module. Gradients reach the audio through its F0.

    The weights are not among its parameters, so a host's optimiser, checkpoint, initialisation
    and precision leave them alone.

    Args:
        model_tag: What `Speech2Pitch.from_pretrained` takes.
        fs: The audio's sampling rate in Hz.
        hop_length: In samples; 5 ms by default.
        framing: ``"centered"`` or ``"hifigan"``, as the tracker has them.
        options: Those of `Speech2Pitch`, such as ``f0min`` and ``device``.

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
        **options: Any,
    ) -> None:
        super().__init__()
        self._grid = FrameGrid.of(fs, hop_length, framing=framing)
        self.fs, self.hop_length, self.framing = self._grid.fs, hop_length, framing
        device = options.pop("device", "cpu")
        self._model_tag, self._options = model_tag, options
        self._trackers: dict[torch.device, Speech2Pitch] = {}
        self._tracker(torch.device("cpu"))  # so that a wrong argument fails at once
        # It follows `to`, and so tells where to compute.
        self.register_buffer("_placement", torch.zeros(1, device=device), persistent=False)

    @classmethod
    def from_pretrained(
        cls, model_tag: str | os.PathLike[str] | None = None, **kwargs: Any
    ) -> "SlashModule":
        """Load a bundled model, a pack, an experiment folder, a URL or a zoo tag."""
        return cls(model_tag, **kwargs)

    def forward(self, audio: Tensor, lengths: Any = None) -> PitchBatch:
        """Track audio (items, samples), of which each item has ``lengths`` samples or else all."""
        shape = tuple(audio.shape)
        require(len(shape) == 2 and all(shape), f"a batch has shape (items, samples), not {shape}")
        device, dtype = self._placement.device, self._placement.dtype
        dtype = torch.promote_types(dtype, torch.float32)  # half precision is too coarse for F0
        sizes = [shape[1]] * shape[0] if lengths is None else torch.as_tensor(lengths).tolist()
        with warnings.catch_warnings(action="ignore", category=NoVoiceWarning):
            results = self._tracker(device).batch(
                audio.detach().cpu(), sizes, self.fs, self.hop_length, framing=self.framing
            )
        frames = self._grid.count(shape[1])
        columns = map(np.stack, zip(*(self._padded(x, frames) for x in results), strict=True))
        times, contour, voiced, *rest = (torch.from_numpy(x).to(device, dtype) for x in columns)
        if audio.requires_grad and torch.is_grad_enabled():
            items = zip(audio.to(device, dtype), sizes, results, strict=True)
            with in_precision(device, None):
                changes = [log_f0_change(x[: int(n)], self._grid, y, frames) for x, n, y in items]
                contour = contour * torch.stack(changes).exp()
        counts = torch.tensor([len(x.times) for x in results], device=device)
        return PitchBatch(times, contour * voiced, contour, voiced.bool(), rest[0], rest[1], counts)

    def _tracker(self, device: torch.device) -> Speech2Pitch:
        if device not in self._trackers:
            tracker = Speech2Pitch.from_pretrained(self._model_tag, device=device, **self._options)
            self._trackers[device] = tracker
        return self._trackers[device]

    def _padded(self, pitch: Pitch, frames: int) -> tuple[np.ndarray, ...]:
        rest = (0, frames - len(pitch.times))
        last_hz = pitch.continuous_f0[-1] if len(pitch.times) else 1
        return (
            (np.arange(frames) + self._grid.half_hops / 2) * float(self._grid.hop_seconds),
            np.pad(pitch.continuous_f0, rest, constant_values=last_hz),
            np.pad(pitch.voiced, rest),
            np.pad(pitch.periodicity, rest),
            np.pad(pitch.band_aperiodicity, (rest, (0, 0)), constant_values=1),
        )
