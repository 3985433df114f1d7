"""The curriculum: every share and range from which synthetic voices and scenes are drawn.

A plain number is the share of items that have something. The ranges describe what voices and
recordings can do, and hold from the first step to the last. None is taken from a pitch label.
"""

from slash_espnet.training.draws import Range

# fmt: off
# What is made
TONE = 0.27                     # a held sound in place of speech
ADDITIVE = 0.55                 # of tones: made harmonic by harmonic
DRY = 0.2                       # heard with nothing added; only these teach aperiodicity
DRY_TONE = 0.35                 # of the other tones
ABSENT = 0.07                   # no voice at all
LATE_START = Range(0, 0.6, share=0.25)          # the part of the item that is background alone
SUNG = 0.35                     # speech drawn out, as singing does
SUNG_SPEED = Range(0.2, 0.6, log=True)
WEAK_EDGE_SECONDS = Range(0, 0.03, share=0.5)   # voicing goes on into the sounds beside it

# Pitch. Each register has its share of voices, its share of tones, and its range in Hz.
REGISTERS = (
    (0.66, 0.10, Range(75, 450, log=True)),
    (0.31, 0.48, Range(47, 1700, log=True)),
    (0.00, 0.24, Range(47, 110, log=True)),     # a window holds barely one period
    (0.02, 0.08, Range(24, 43, log=True)),      # under the model's range, so unvoiced
    (0.01, 0.10, Range(1880, 6000, log=True)),  # over it
)
BORROWED_MOVEMENT = Range(0.4, 1.4)             # times the recording's own
DRIFT_IN_GAPS = Range(0, 0.5)                   # octaves in a second
LEVEL_PITCH = 0.4               # of tones: no movement but for leaps
MELODY = 0.35                   # glides from note to note
NOTES_A_SECOND, NOTE_STEP_OCTAVES = 3.0, 0.25
VIBRATO_OCTAVES = Range(0, 0.12, share=0.3)
VIBRATO_HZ = Range(4, 8)
WANDER_OCTAVES = Range(0, 0.15, share=0.4)
FLUTTER_OCTAVES = Range(0, 0.015, share=0.5)
EDGE_BEND_OCTAVES = Range(0, 0.15)              # up or down, where voicing starts or stops
FINAL_FALL_OCTAVES = Range(0, 0.8, share=0.6)   # the folds slow down as they come to rest
LEAPS = 2                       # an item's chances of a note far from its neighbours
LEAP, LEAP_TONE = 0.2, 0.45
LEAP_OCTAVES = Range(7 / 12, 2)                 # up or down
WHOLE_OCTAVES = 0.7             # of leaps: exactly one or two, the easiest to miss
LEAP_SECONDS = Range(0.08, 0.8, log=True)
LEAP_GLIDE_SECONDS = Range(0.001, 0.05, log=True)

# The glottal source
JITTER_OCTAVES = Range(0, 0.025, share=0.5)
SHIMMER = Range(0, 0.2, share=0.5)
ALTERNATION = 0.25              # every second pulse is weaker
CREAK = Range(0.3, 1, share=0.25)               # stretches of far more jitter and shimmer
ROUGH, ROUGH_TONE = 0.05, 0.35  # stretches with partials at the halves or thirds of F0
THIRDS = 0.4
ROUGH_ONSET = Range(3, 200, log=True)           # it can start as abruptly as a leap does
# Beside a harmonic. Stronger partials than these make a lower note.
SUBHARMONIC_GAIN = Range(0.2, 0.5)
UNDERTONE = 0.6                 # the partials lie under their harmonics, so some are under F0

# Aperiodicity, in dB at 0 Hz and at 12 kHz
SPEECH_NOISE_DB = Range(-45, -12), Range(-12, 6)
ANY_NOISE_DB = Range(-55, -3), Range(-45, 0)
ANY_NOISE = 0.7                 # of dry voices and tones
NOISE_SPREAD_DB = Range(0, 6)                   # from band to band, and in time
SPOTLESS_DB = Range(30, 90, share=0.3)          # less noise still, for tones
BREATHINESS = Range(0.3, 0.75, share=0.2)       # the part of those dB that is taken away

# The spectral envelope
FORMANT_SCALE = Range(0.8, 1.2, log=True)
FILLED_TOP = 0.65               # most corpora hold nothing over 8 kHz
FROZEN_VOWEL = 0.5              # of tones; the rest fall evenly
STEEP_TONE, STEEP_DB_AN_OCTAVE, TONE_DB_AN_OCTAVE = 0.45, Range(20, 110), Range(0, 14)
SWELL_DB = Range(0, 9, share=0.3)               # of a tone's level
TILT = Range(-0.35, 0.3)                        # nepers an octave
RIPPLE = Range(0, 0.75, share=0.7)              # nepers
LOW_CUT, LOW_CUT_HZ = 0.25, Range(60, 400, log=True)
BASS, BASS_HZ = Range(0, 2, share=0.3), Range(150, 400)
HIGH_CUT, HIGH_CUT_HZ = 0.25, Range(3400, 9000)

# Additive tones
HARMONICS = Range(1, 512, log=True)
HARMONIC_SLOPE = Range(0.3, 2, share=0.8)       # the power of the order by which they fall
EXPONENTIAL, EXPONENTIAL_SLOPE = 0.15, Range(0.1, 0.8)
BUZZ, BUZZ_SLOPE = 0.25, Range(0, 1)            # every harmonic, up to the top
UNEVENNESS = Range(0, 1, share=0.3)             # nepers
NO_FUNDAMENTAL, NO_SECOND_EITHER, ODD_ONLY = 0.25, 0.3, 0.12
RANDOM_PHASES = 0.4
DISPERSION = Range(-0.12, 0.12, share=0.5)      # cycles, times the square of the order

# Scenes. An item has at most one background: its share, and its SNR in dB when loud and when faint.
BACKGROUNDS = {
    "talker": (0.07, Range(5, 14), Range(14, 20)),  # a fainter voice would be a soft passage
    "babble": (0.11, Range(2, 15), Range(15, 35)),
    "music": (0.28, Range(-3, 12), Range(12, 38)),
    "hum": (0.09, Range(5, 25), Range(25, 50)),
    "whistle": (0.02, Range(-5, 20), Range(20, 40)),
    "white noise": (0.17, Range(-9, 3), Range(3, 15)),
    "other noise": (0.16, Range(-7, 6), Range(6, 15)),
}
LOUD = 0.7
NOISE_FLOOR_DB = Range(14, 55)                  # SNR, in every scene
DROWNED = 0.8                   # of the items with no voice; the rest are whispers
BABBLE_TALKERS = 5
REPLAY_SPEED = Range(0.75, 1.35, log=True)      # of talkers and music, so that none is in tune
SECOND_PIECE = Range(0.3, 1, share=0.35)        # of music, beside the first
WHISTLE_HZ = Range(1900, 8000, log=True)
ROOM, MEASURED_ROOM = 0.28, 0.5
RT60_SECONDS = Range(0.12, 1.6, log=True)
ROOM_SCALE = Range(0.8, 1.6, log=True)          # of a measured room
ROOM_DAMPING_SECONDS = Range(0.3, 10, log=True)
REVERBERATION_DB = Range(-16, 9)                # over the direct sound

# The channel
TELEPHONE = 0.12
TELEPHONE_LOW_HZ, TELEPHONE_HIGH_HZ = Range(120, 400), Range(2500, 7000, log=True)
TELEPHONE_STEEPNESS = Range(2, 9)
CODEC_NOISE = Range(0.002, 0.06, log=True)
LOWER_RATE, NYQUIST_HZ = 0.25, Range(6500, 11000)
CLIPPING, HARD_CLIPPING, DRIVE = 0.08, 0.6, Range(1.5, 20, log=True)
SOFT_PASSAGE, SOFT_DB = 0.2, Range(8, 40)
SOFT_FROM, SOFT_RAMP_SECONDS = Range(0.05, 0.7), Range(0.005, 0.2, log=True)
SOFT_END = 0.75                 # of those; the rest have a soft start
BANG, BANG_DB, BANG_SECONDS = 0.12, Range(0, 45), Range(0.0003, 0.04, log=True)
THUD = 0.3                      # of bangs; the rest are clicks
# fmt: on
