"""The ``objective_conf`` block of a configuration. The defaults are the paper's."""

from dataclasses import asdict, dataclass, field

from slash_espnet.support.checks import require


@dataclass(frozen=True)
class LossWeights:
    """A weight of 0 switches a loss off. The first eight are the paper's."""

    cons: float = 10.0
    g: float = 1.0
    g_shift: float = 1.0
    pseudo: float = 10.0
    recon: float = 5.0
    aug: float = 1.0
    g_aug: float = 1.0
    ap: float = 1.0
    saturation: float = 0.0
    synth_pitch: float = 0.0
    synth_fine: float = 0.0
    synth_voicing: float = 0.0
    synth_ap: float = 0.0
    real_voicing: float = 0.0
    scene: float = 0.0
    steady: float = 0.0
    confidence: float = 0.0

    def __post_init__(self) -> None:
        weights = asdict(self).values()
        require(min(weights) >= 0 and max(weights) > 0, "none may be negative, nor all of them 0")


@dataclass(frozen=True)
class ObjectiveSettings:
    """How a network is taught.

    Attributes:
        weights: Of each loss.
        guide_margin: The paper's m.
        guide_half_harmonics: How much of the same sum at the half harmonics the guide subtracts.
            At 0, half or a third of F0, and one low pitch for a whole corpus, satisfy the hinge.
        guide_lowest_hz: The guide is 0 below this F0. Under about 70 Hz the spectrogram does not
            resolve harmonics.
        spectral_corner_hz: ``pseudo`` and ``recon`` weight a bin by ``1 / (1 + (f / this)^2)``,
            as noisy high bins drown their gradient; null weights all alike.
        repulsion: The paper's alpha; 0 turns the energy distance into a plain L1 norm.
        min_snr_db: The noisiest augmentation.
        max_snr_db: The cleanest.
        max_gain_db: Volume changes by up to this much either way.
        coloured_noise: Augment with coloured noise as well as white.
        hum_share: The share of items whose noise is mains hum, which is otherwise called voiced.
        pseudo_in_validation: Whether ``pseudo`` counts in the validation loss, which picks the
            epochs. It shrinks with the share of voiced frames, so it favours a collapsed one.
        warmup_steps: Optimiser steps before the losses that trust the network's own F0 start. Over
            as many again, ``ap`` ramps in.
        voices_per_item: Synthetic voices made from each training item.
        scenes_per_item: Scenes in which ``scene`` hears each training item itself.
        teacher: A model that finds the recordings' pitch in place of the network itself
            (distillation, Hinton et al., 2015).
        voicing_in_scenes: The weight of voicing within ``scene``, beside its two of pitch at 1.
        unvoiced_doubt: The chance that a voice is labelled unvoiced, as when a soft note was taken
            for a pause and is now part of a background.
        streamed_share: The share of batches in which the path reads only the past.
    """

    weights: LossWeights = field(default_factory=LossWeights)
    guide_margin: float = 0.5
    repulsion: float = 0.1
    min_snr_db: float = -6.0
    max_snr_db: float = 30.0
    max_gain_db: float = 6.0
    coloured_noise: bool = False
    warmup_steps: int = 0
    voices_per_item: int = 1
    guide_half_harmonics: float = 0.0
    guide_lowest_hz: float = 0.0
    spectral_corner_hz: float | None = None
    hum_share: float = 0.0
    pseudo_in_validation: bool = True
    scenes_per_item: int = 1
    teacher: str | None = None
    voicing_in_scenes: float = 2.0
    unvoiced_doubt: float = 0.0
    streamed_share: float = 0.0

    def __post_init__(self) -> None:
        require(self.min_snr_db <= self.max_snr_db, "min_snr_db must not exceed max_snr_db")
        require(self.warmup_steps >= 0, "warmup_steps must not be negative")
        require(self.voices_per_item >= 1, "voices_per_item must be at least 1")
        require(self.scenes_per_item >= 1, "scenes_per_item must be at least 1")
        require(self.voicing_in_scenes >= 0, "voicing_in_scenes must not be negative")
        require(0 <= self.unvoiced_doubt < 1, "unvoiced_doubt must be from 0 to under 1")
        require(0 <= self.streamed_share <= 1, "streamed_share must be from 0 to 1")
        require(0 <= self.hum_share <= 1, "hum_share must be from 0 to 1")
        require(0 <= self.guide_half_harmonics <= 1, "guide_half_harmonics must be from 0 to 1")
        require(0 <= self.guide_lowest_hz < 2000, "guide_lowest_hz must be from 0 to under 2000")
        require(
            self.spectral_corner_hz is None or self.spectral_corner_hz > 0,
            "spectral_corner_hz must be positive or null",
        )
