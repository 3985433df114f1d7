"""The cases that the bundled weights get wrong, which may fail. docs/results.md describes them."""

SOFT = "a steady tone far under the voice around it is taken for background"
STEADY = "a perfectly steady buzz at 60 Hz, or a high tone that lacks harmonics, is misread"
DISPERSED = "a buzz under the range, with strongly dispersed phases, is read as a high note"
GATED = "the gate cuts the start of a soft note, of which the network is not yet sure"
LATE = "with no lookahead, a sudden fall of an octave is followed some frames late"
# Each test's reason, and its failing cases.
KNOWN_FAULTS = {
    "test_a_clean_tone_far_under_its_neighbours_keeps_its_score": (SOFT, ["700"]),
    "test_a_note_under_the_range_has_its_own_pitch_or_none": (
        DISPERSED,
        ["default-tone", "live-tone"],
    ),
    "test_steady_tones_from_50_to_1500_hz_are_voiced_and_within_10_cents": (
        STEADY,
        ["under 100 Hz-0.5-None", "over-1-only9", "over-1-only10"],
    ),
    "test_a_soft_held_note_after_speech_is_voiced": (GATED, ["live"]),
    "test_live_shows_a_new_note_within_20_ms": (LATE, ["600-300"]),
}
