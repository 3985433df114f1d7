"""F0 in the forms that TTS and singing models take, by the conventions of ESPnet's ``Dio``."""

from dataclasses import dataclass

import numpy as np

from slash_espnet.results import interpolated
from slash_espnet.support.checks import require


@dataclass(frozen=True)
class PitchForm:
    """How F0 is turned into a model's input.

    Attributes:
        continuous: Fill unvoiced gaps linearly in Hz. With no voiced frame, all stay 0.
        log: Take the natural log of the values that are not 0.
        reduction_factor: Frames to one unit of duration.

    Example:
        >>> form = PitchForm(log=False)
        >>> frames = form.per_frame(np.array([0, 100, 0, 200.0]))
        >>> frames.tolist(), form.per_token(frames, np.array([3, 0, 1])).round().tolist()
        ([100.0, 100.0, 150.0, 200.0], [117.0, 0.0, 200.0])
    """

    continuous: bool = True
    log: bool = True
    reduction_factor: int = 1

    def per_frame(self, f0: np.ndarray, frames: int | None = None) -> np.ndarray:
        """Convert F0 in Hz (0 where unvoiced), cut or extended to ``frames``."""
        if frames is not None:
            f0 = np.pad(f0, (0, max(0, frames - len(f0))))[:frames]
        if self.continuous:
            f0 = interpolated(f0, "hz")
        return np.log(np.where(f0 > 0, f0, 1.0)) if self.log else f0

    def per_token(self, values: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """Average the positive values of each token, the end-of-sentence one too; 0 if none."""
        require(bool((durations >= 0).all()), f"a duration is negative: {durations.min()}")
        edges = np.concatenate([[0], np.cumsum(durations * self.reduction_factor)]).astype(int)
        require(
            0 <= len(values) - edges[-1] < self.reduction_factor,
            f"the durations cover {edges[-1]} frames (at reduction factor {self.reduction_factor}) "
            f"but the audio has {len(values)}; check the hop and the sampling rate",
        )
        return token_means(values, edges)


def token_means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Average the positive values between each frame index and the next; 0 where there is none."""
    totals, counts = (np.diff(np.cumsum(np.append([0], x))[edges]) for x in (values, values > 0))
    return totals / np.maximum(counts, 1)
