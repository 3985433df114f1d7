"""SLASH in the place of ESPnet's ``Dio``."""

from functools import lru_cache
from typing import Any

import numpy as np
import torch
from espnet2.tts.feats_extract.abs_feats_extract import AbsFeatsExtract
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from slash_espnet.corpus.pitch_form import PitchForm
from slash_espnet.plugin.tts.espnet_config import rate_in
from slash_espnet.support import limits
from slash_espnet.tracking.tracker import Speech2Pitch


@lru_cache(maxsize=4)
def _tracker(
    model: str | None, device: torch.device, f0min: float | None, f0max: float | None
) -> Speech2Pitch:
    """Keep the network out of the host's module tree, and so of its checkpoint and optimiser."""
    return Speech2Pitch.from_pretrained(model, device=device, f0min=f0min, f0max=f0max)


class SlashPitch(AbsFeatsExtract):
    """A pitch extractor with the arguments, shapes and conventions of ``Dio``.

    Args:
        fs: The sampling rate in Hz, or as text such as "24k".
        n_fft: Accepted as ``Dio`` accepts it; neither uses it.
        hop_length: In samples.
        f0min: In Hz. Where ``Dio`` defaults to 80, this defaults to the model's lowest.
        f0max: In Hz. Where ``Dio`` defaults to 400, this defaults to the model's highest.
        use_token_averaged_f0: Give one value for each duration, not each frame.
        use_continuous_f0: Fill unvoiced gaps.
        use_log_f0: Give natural logs.
        reduction_factor: Frames to one unit of duration; None means 1.
        model: What `Speech2Pitch.from_pretrained` takes. It is loaded at the first call.

    Example:
        >>> extract = SlashPitch(24000, hop_length=300, use_log_f0=False)
        >>> sawtooth = (torch.arange(12000) % 120 / 120 - 0.5)[None]
        >>> pitch, lengths = extract(sawtooth, durations=torch.tensor([[10, 21, 10]]))
        >>> tuple(pitch.shape), round(pitch[0, 1].item())
        ((1, 3, 1), 200)
    """

    def __init__(
        self,
        fs: int | str = 22050,
        n_fft: int = 1024,
        hop_length: int = 256,
        f0min: float | None = None,
        f0max: float | None = None,
        use_token_averaged_f0: bool = True,
        use_continuous_f0: bool = True,
        use_log_f0: bool = True,
        reduction_factor: int | None = None,
        model: str | None = None,
    ) -> None:
        super().__init__()
        self.fs = rate_in(fs)
        self.n_fft = n_fft
        self.hop_length = hop_length
        self.f0min = f0min
        self.f0max = f0max
        self.use_token_averaged_f0 = use_token_averaged_f0
        self.use_continuous_f0 = use_continuous_f0
        self.use_log_f0 = use_log_f0
        self.reduction_factor = reduction_factor
        self.model = model
        factor = 1 if reduction_factor is None else reduction_factor
        factor = limits.whole_number(factor, "reduction_factor", 1, 1000)
        self._form = PitchForm(use_continuous_f0, use_log_f0, factor)

    def output_size(self) -> int:
        return 1

    def get_parameters(self) -> dict[str, Any]:
        names = (
            *("fs", "n_fft", "hop_length", "f0min", "f0max"),
            *("use_token_averaged_f0", "use_continuous_f0", "use_log_f0", "reduction_factor"),
        )
        return {name: getattr(self, name) for name in names}

    def forward(
        self,
        input: Tensor,
        input_lengths: Tensor | None = None,
        feats_lengths: Tensor | None = None,
        durations: Tensor | None = None,
        durations_lengths: Tensor | None = None,
    ) -> tuple[Tensor, Tensor]:
        """Return zero-padded pitch (B, frames or tokens, 1) and its lengths, for audio (B, N)."""
        lengths = [input.shape[1]] * len(input) if input_lengths is None else input_lengths.tolist()
        tracker = _tracker(self.model, input.device, self.f0min, self.f0max)
        results = tracker.batch(input, lengths, self.fs, self.hop_length)
        frames = [None] * len(input) if feats_lengths is None else feats_lengths.tolist()
        values = [self._form.per_frame(x.f0, n) for x, n in zip(results, frames, strict=True)]
        counts = None
        if self.use_token_averaged_f0:
            values, counts = self._per_token(values, durations), durations_lengths
        if counts is None:
            counts = torch.tensor([len(x) for x in values])
        pitch = pad_sequence([torch.from_numpy(x).float() for x in values], batch_first=True)
        return pitch[..., None].to(input.device), counts.to(input.device)

    def _per_token(self, values: list[np.ndarray], durations: Tensor | None) -> list[np.ndarray]:
        if durations is None:
            raise ValueError("use_token_averaged_f0 needs durations; set it false for frames")
        tokens = durations.cpu().numpy()
        return [self._form.per_token(x, d) for x, d in zip(values, tokens, strict=True)]
