"""The ``curriculum_conf`` block: the shares and ranges from which training audio is drawn.

A `Share` is the share of items that have something. The ranges describe what voices and
recordings can do, and hold from the first step to the last. None is taken from a pitch label.
"""

from dataclasses import dataclass, fields
from typing import Annotated

from slash_espnet.support.checks import require

Share = Annotated[float, "from 0 to 1"]


@dataclass(frozen=True)
class _Section:
    def __post_init__(self) -> None:
        for name in (x.name for x in fields(self) if x.type is Share):
            value = getattr(self, name)
            require(0 <= value <= 1, f"{name} is a share, so it must be from 0 to 1, not {value}")


@dataclass(frozen=True)
class Range(_Section):
    """Even draws, on a ``log`` scale or not, for a ``share`` of the items; the rest get 0."""

    low: float
    high: float
    log: bool = False
    share: Share = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.low <= self.high, f"low ({self.low}) must not exceed high ({self.high})")
        require(self.low > 0 or not self.log, f"low must be over 0 on a log scale, not {self.low}")


@dataclass(frozen=True)
class Register(_Section):
    """A range of pitch, with its weight among voices and among tones."""

    voices: Share
    tones: Share
    hz: Range


@dataclass(frozen=True)
class Background(_Section):
    """A kind of background, with its SNR in dB when it is loud and when it is faint."""

    share: Share
    loud_db: Range
    faint_db: Range


# fmt: off
@dataclass(frozen=True)
class Kinds(_Section):
    """What is made."""

    tone: Share = 0.27                  # a held sound in place of speech
    additive: Share = 0.55              # of tones: made harmonic by harmonic
    dry: Share = 0.2                    # heard with nothing added; only these teach aperiodicity
    dry_tone: Share = 0.35              # of the other tones
    absent: Share = 0.07                # no voice at all
    dry_whisper: Share = 0.4            # of those
    rough: Share = 0.05                 # with stretches of partials at the halves or thirds of F0
    rough_tone: Share = 0.35
    sung: Share = 0.35                  # speech drawn out, as singing does
    sung_speed: Range = Range(0.2, 0.6, log=True)
    late_start: Range = Range(0, 0.6, share=0.25)       # the part that is background alone
    rests: Range = Range(-3, 0)         # a tone rests where a random curve is under this
    swell_db: Range = Range(0, 9, share=0.3)            # of a tone's level
    soft_leap_db: Range = Range(5, 40, share=0.35)      # of a dry item's level, where it leaps
    weak_edge_seconds: Range = Range(0, 0.03, share=0.5)  # voicing goes on into what is beside it


@dataclass(frozen=True)
class Registers(_Section):
    """Where the pitch lies."""

    speech: Register = Register(0.66, 0.10, Range(75, 450, log=True))
    whole: Register = Register(0.31, 0.48, Range(47, 1700, log=True))
    low: Register = Register(0.00, 0.24, Range(47, 110, log=True))  # barely a period in a window
    too_low: Register = Register(0.02, 0.08, Range(24, 43, log=True))       # so unvoiced
    too_high: Register = Register(0.01, 0.10, Range(1880, 6000, log=True))  # likewise, if above it

    def __post_init__(self) -> None:
        for kind in ("voices", "tones"):
            require(any(getattr(x, kind) for x in vars(self).values()), f"none has any {kind}")


@dataclass(frozen=True)
class Melodies(_Section):
    """How the pitch moves."""

    registers: Registers = Registers()
    borrowed_movement: Range = Range(0.4, 1.4)          # times the recording's own
    drift_in_gaps: Range = Range(0, 0.5)                # octaves in a second
    pull_to_the_middle: Range = Range(0.5, 1)           # takes away this much of any slow drift
    level: Share = 0.4                  # of tones: no movement but for leaps
    notes: Share = 0.35                 # glides from note to note
    notes_a_second: float = 3.0
    note_step_octaves: float = 0.25
    vibrato_octaves: Range = Range(0, 0.12, share=0.3)
    vibrato_hz: Range = Range(4, 8)
    wander_octaves: Range = Range(0, 0.15, share=0.4)
    flutter_octaves: Range = Range(0, 0.015, share=0.5)
    edge_bend_octaves: Range = Range(0, 0.15)           # up or down, where voicing starts or stops
    final_fall_octaves: Range = Range(0, 0.8, share=0.6)  # the folds slow down as they come to rest
    leaps: int = 2                      # an item's chances of a note far from its neighbours
    leap: Share = 0.2
    leap_tone: Share = 0.45
    leap_octaves: Range = Range(7 / 12, 2)              # up or down
    whole_octaves: Share = 0.7          # of leaps: exactly one or two, the easiest to miss
    leap_seconds: Range = Range(0.08, 0.8, log=True)
    leap_glide_seconds: Range = Range(0.001, 0.05, log=True)


@dataclass(frozen=True)
class Glottis(_Section):
    """The pulses."""

    jitter_octaves: Range = Range(0, 0.025, share=0.5)
    shimmer: Range = Range(0, 0.2, share=0.5)
    alternation: Share = 0.25           # every second pulse is weaker
    alternation_depth: float = 0.2      # typically; at most twice this
    creak: Range = Range(0.3, 1, share=0.25)            # stretches with this much of the next two
    creak_jitter_octaves: float = 0.075
    creak_shimmer: float = 0.25
    creak_lean: float = 0.4             # at 0 they fill half of a creaky item, and at 1 most
    thirds: Share = 0.4                 # of rough voices; the rest have halves
    rough_onset: Range = Range(3, 200, log=True)        # it can start as abruptly as a leap does
    subharmonic_gain: Range = Range(0.2, 0.5)           # stronger partials make a lower note
    undertone: Share = 0.6              # they lie under their harmonics, so some are under F0
    strong: Share = 0.0                 # of those with nothing under F0, as in period doubling
    strong_gain: Range = Range(0.5, 0.85)


@dataclass(frozen=True)
class Harmonies(_Section):
    """A backing voice that sings the same words as the lead."""

    share: Share = 0.0                  # of the synthetic voices that are not dry
    recorded: Share = 0.0               # of the recordings in scenes, backed by a shifted copy
    grain_seconds: Range = Range(0.04, 0.08)            # of that copy
    under_db: Range = Range(3.5, 12)
    semitones: Range = Range(2.5, 9.5, share=0.85)      # whole ones, up or down; 0 is in unison
    detuning_octaves: Range = Range(0, 0.025)
    latest_seconds: float = 0.02


@dataclass(frozen=True)
class Aperiodicity(_Section):
    """The noise in a voice, in dB at 0 Hz (bottom) and at 12 kHz (top)."""

    speech_bottom_db: Range = Range(-45, -12)
    speech_top_db: Range = Range(-12, 6)
    any_bottom_db: Range = Range(-55, -3)
    any_top_db: Range = Range(-45, 0)
    any_shape: Share = 0.7              # of dry voices and tones; the rest are as speech
    bend: Range = Range(0.5, 2, log=True)               # the power by which it goes between them
    spread_db: Range = Range(0, 6)                      # from band to band, and in time
    spotless_db: Range = Range(30, 90, share=0.3)       # less noise still, for tones
    breathiness: Range = Range(0.3, 0.75, share=0.2)    # the part of those dB that is taken away


@dataclass(frozen=True)
class Envelopes(_Section):
    """The spectral envelope."""

    formant_scale: Range = Range(0.8, 1.2, log=True)
    filled_top: Share = 0.65            # most corpora hold nothing over 8 kHz
    top_fall: Range = Range(0, 5e-4)                    # nepers a hertz, there
    frozen_vowel: Share = 0.5           # of tones; the rest fall evenly
    steep_tone: Share = 0.45
    steep_db_an_octave: Range = Range(20, 110)
    tone_db_an_octave: Range = Range(0, 14)
    tilt: Range = Range(-0.35, 0.3)                     # nepers an octave
    ripple: Range = Range(0, 0.75, share=0.7)           # nepers
    low_cut: Share = 0.25
    low_cut_hz: Range = Range(60, 400, log=True)
    bass: Range = Range(0, 2, share=0.3)                # nepers
    bass_hz: Range = Range(150, 400)
    high_cut: Share = 0.25
    high_cut_hz: Range = Range(3400, 9000)
    whisper_contrast: Range = Range(0, 0.5, share=0.5)  # the part that is added to their dB


@dataclass(frozen=True)
class Tones(_Section):
    """Tones that are made harmonic by harmonic."""

    harmonics: Range = Range(1, 512, log=True)
    slope: Range = Range(0.3, 2, share=0.8)             # the power of the order by which they fall
    exponential: Share = 0.15
    exponential_slope: Range = Range(0.1, 0.8)
    buzz: Share = 0.25                  # every harmonic, up to the top
    buzz_slope: Range = Range(0, 1)
    unevenness: Range = Range(0, 1, share=0.3)          # nepers
    no_fundamental: Share = 0.25
    no_second_either: Share = 0.3
    odd_only: Share = 0.12
    random_phases: Share = 0.4
    dispersion: Range = Range(-0.12, 0.12, share=0.5)   # cycles, times the square of the order


@dataclass(frozen=True)
class Noises(_Section):
    """Noise that is not white, and mains hum. The paper's augmentation draws these too."""

    recorded: Share = 0.35              # where there are recordings of noise
    replayed: Share = 0.0               # of those: slow birds are calls, and a fast crowd children
    replay_speed: Range = Range(0.35, 2, log=True)
    tilted: Share = 0.55
    tilt: Range = Range(-1, 0.3)                        # nepers an octave
    ripple: float = 0.6                                 # nepers
    cut: Share = 0.5
    narrow: Share = 0.25                # of those that are cut
    narrow_hz: Range = Range(3400, 5500)
    wide_hz: Range = Range(7000, 10000)
    hum_at_50_hz: Share = 0.5           # the rest is at 60
    hum_tuning: Range = Range(0.997, 1.003)
    hum_slope: Range = Range(0.3, 2)                    # the power of the order by which it falls
    hum_unevenness: Range = Range(0.7, 1.6)             # nepers
    hum_even_loss: Range = Range(0, 2)                  # nepers by which even harmonics are weaker
    hum_over_rumble_db: Range = Range(-3, 24)


@dataclass(frozen=True)
class Backgrounds(_Section):
    """An item has at most one of these."""

    # A fainter talker would be a soft passage of the voice.
    talker: Background = Background(0.07, Range(5, 14), Range(14, 20))
    babble: Background = Background(0.11, Range(2, 15), Range(15, 35))
    music: Background = Background(0.28, Range(-3, 12), Range(12, 38))
    hum: Background = Background(0.09, Range(5, 25), Range(25, 50))
    whistle: Background = Background(0.02, Range(-5, 20), Range(20, 40))
    white_noise: Background = Background(0.17, Range(-9, 3), Range(3, 15))
    other_noise: Background = Background(0.16, Range(-7, 6), Range(6, 15))

    def __post_init__(self) -> None:
        total = sum(x.share for x in vars(self).values())
        require(total < 1 + 1e-9, f"the shares must add up to 1 or less, not {total:g}")


@dataclass(frozen=True)
class Scenes(_Section):
    """What sounds beside the voice."""

    backgrounds: Backgrounds = Backgrounds()
    loud: Share = 0.7
    noise_floor_db: Range = Range(14, 55)               # SNR, in every scene
    drowned: Share = 0.8                # of the other items with no voice; the rest are whispers
    babble_talkers: int = 5
    replay_speed: Range = Range(0.75, 1.35, log=True)   # of talkers and music, so none is in tune
    second_piece: Range = Range(0.3, 1, share=0.35)     # of music, beside the first
    whistle_hz: Range = Range(1900, 8000, log=True)     # they rise with highest_hz
    whistle_bend_octaves: Range = Range(0, 0.05)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.babble_talkers >= 1, "babble_talkers must be at least 1")


@dataclass(frozen=True)
class Rooms(_Section):
    """Reverberation."""

    share: Share = 0.28
    measured: Share = 0.5               # where there are impulse responses
    rt60_seconds: Range = Range(0.12, 1.6, log=True)
    scale: Range = Range(0.8, 1.6, log=True)            # of a measured room
    damping_seconds: Range = Range(0.3, 10, log=True)
    reverberation_db: Range = Range(-16, 9)             # over the direct sound
    echo: Share = 0.0                   # an effect that repeats the voice, with a room or without
    echo_seconds: Range = Range(0.06, 0.5, log=True)
    echo_db: Range = Range(-18, -5)                     # from each repeat to the next


@dataclass(frozen=True)
class Channels(_Section):
    """What happens to the whole recording."""

    telephone: Share = 0.12
    telephone_low_hz: Range = Range(120, 400)
    telephone_high_hz: Range = Range(2500, 7000, log=True)
    telephone_steepness: Range = Range(2, 9)
    codec_noise: Range = Range(0.002, 0.06, log=True)
    lower_rate: Share = 0.25
    nyquist_hz: Range = Range(6500, 11000)
    clipping: Share = 0.08
    hard_clipping: Share = 0.6
    drive: Range = Range(1.5, 20, log=True)
    soft_passage: Share = 0.2
    soft_when_dry: bool = True          # voices with nothing added have such passages too
    soft_db: Range = Range(8, 40)
    soft_from: Range = Range(0.05, 0.7)                 # of the item's length
    soft_ramp_seconds: Range = Range(0.005, 0.2, log=True)
    soft_end: Share = 0.75              # of those; the rest have a soft start
    bang: Share = 0.12
    bang_db: Range = Range(0, 45)
    bang_at: Range = Range(0, 0.9)                      # of the item's length
    bang_seconds: Range = Range(0.0003, 0.04, log=True)
    thud: Share = 0.3                   # of bangs; the rest are clicks
    offset: Share = 0.0
    offset_size: Range = Range(0.3, 1000, log=True)     # times the peak


@dataclass(frozen=True)
class Setting(_Section):
    """When adapting: voices over the recordings' own background, with their own colour."""

    voices: Share = 0.5                 # the rest are made as ever, so that nothing is forgotten
    level_db: Range = Range(-12, 4)     # from the recordings' own SNR
    kinds: Kinds = Kinds(tone=0.05, dry=0, dry_tone=0, sung=0.2)
    envelopes: Envelopes = Envelopes(
        formant_scale=Range(0.9, 1.1, log=True), tilt=Range(-0.1, 0.1), ripple=Range(0, 0.3),
        filled_top=0, low_cut=0, high_cut=0, bass=Range(0, 0),
    )
# fmt: on


@dataclass(frozen=True)
class Curriculum:
    """All of it."""

    kinds: Kinds = Kinds()
    melodies: Melodies = Melodies()
    glottis: Glottis = Glottis()
    harmonies: Harmonies = Harmonies()
    aperiodicity: Aperiodicity = Aperiodicity()
    envelopes: Envelopes = Envelopes()
    tones: Tones = Tones()
    noises: Noises = Noises()
    scenes: Scenes = Scenes()
    rooms: Rooms = Rooms()
    channels: Channels = Channels()
    setting: Setting = Setting()
