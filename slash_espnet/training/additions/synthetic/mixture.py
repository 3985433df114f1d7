"""How often each kind of synthetic voice is made."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Mixture:
    """The defaults are those of mild scenes.

    Attributes:
        everyday: Some voices are sung, breathy, creaky or rough, and the scenes are harder.
        hard: More of the tones are buzzes, or lack their fundamental.
        lifelike: Harmonics run ahead as a voice fades, roughness has partials under F0 too,
            and many low tones are dispersed buzzes.
        tones: The share of items that are held tones, and not speech.
        additive: Of those, the share made harmonic by harmonic.
        rough_tones: Of the tones, the share with subharmonics.
        pure: The share of voices heard with nothing added. Only these teach aperiodicity.
        absent: The share of items with no voice.
        whistles: Of those, the share with a whistle above the range.
    """

    everyday: bool = False
    hard: bool = False
    lifelike: bool = False
    tones: float = 0.2
    additive: float = 0.5
    rough_tones: float = 0.0
    pure: float = 0.25
    absent: float = 0.05
    whistles: float = 0.0


MILD = Mixture()
EVERYDAY = Mixture(everyday=True, tones=0.15, rough_tones=0.2, pure=0.17, absent=0.07, whistles=0.3)
LIFELIKE = Mixture(
    everyday=True,
    hard=True,
    lifelike=True,
    tones=0.27,
    additive=0.6,
    rough_tones=0.35,
    pure=0.25,
    absent=0.08,
    whistles=0.45,
)


def with_hard_tones(mixture: Mixture) -> Mixture:
    """Return the mixture with more of the tones whose octave is easily mistaken."""
    return replace(mixture, hard=True, tones=0.35, additive=0.75, rough_tones=0.3)
