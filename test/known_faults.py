"""The cases that the bundled weights get wrong. Each is a strict expected failure.

docs/results.md describes them. After new weights, a case that passes has to leave this table.
"""

ROUGH = "strong subharmonics are read as a lower note, or unvoiced"
LEAP = "a brief leap an octave down is read as roughness"
DISPERSED = "a low buzz with strongly dispersed phases is misread"
KNOWN_FAULTS: dict[str, str] = {}
