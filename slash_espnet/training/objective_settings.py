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
    distill: float = 0.0

    def __post_init__(self) -> None:
        weights = asdict(self).values()
        require(min(weights) >= 0 and max(weights) > 0, "none may be negative, nor all of them 0")


@dataclass(frozen=True)
class ObjectiveSettings:
    """How a network is taught.

    Attributes:
        weights: Of each loss.
        guide_margin: The paper's m.
        repulsion: The paper's alpha; 0 turns the energy distance into a plain L1 norm.
        min_snr_db: The noisiest augmentation.
        max_snr_db: The cleanest.
        max_gain_db: Volume changes by up to this much either way.
        coloured_noise: Augment with coloured noise as well as white.
        warmup_steps: Steps before ``pseudo``, ``recon`` and ``distill`` start. Over as many
            again, ``ap`` ramps in.
        voices_per_item: Synthetic voices made from each training item.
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

    def __post_init__(self) -> None:
        require(self.min_snr_db <= self.max_snr_db, "min_snr_db must not exceed max_snr_db")
        require(self.warmup_steps >= 0, "warmup_steps must not be negative")
        require(self.voices_per_item >= 1, "voices_per_item must be at least 1")
