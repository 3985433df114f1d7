"""The rate and the bands that everything shares. They need no PyTorch."""

import math

SAMPLE_RATE = 24000
BAND_CENTRES_HZ = (0.0, 500.0, 1000.0, 2000.0, 3000.0, 4500.0, 7000.0, 12000.0)
BANDS = len(BAND_CENTRES_HZ)
# The top of the range of F0, unless a network's settings name another.
HIGHEST_HZ = 1800.0
NEPERS_PER_DB = math.log(10) / 20
# CheapTrick's: the F0 that it assumes where there is none, and how far it restores formants.
UNVOICED_F0_HZ, RECOVERY_Q1 = 500.0, -0.15
