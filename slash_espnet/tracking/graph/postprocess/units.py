"""The units in which the rules state their constants."""

CENTS_AN_OCTAVE = 1200
# Smoothing and leaps count frames, so a model with a shorter hop than this has shorter spans.
FRAME_SECONDS = 0.01
# A frame that a rule stops gets a voicing logit at least this far under the threshold's.
STOPPED_LOGITS = 2.0


def frames_in(seconds: float) -> int:
    """Return the frames of `FRAME_SECONDS` in a span."""
    return round(seconds / FRAME_SECONDS)
