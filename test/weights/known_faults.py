"""The cases that the bundled weights get wrong, which may fail. docs/results.md describes them."""

DISPERSED = "a buzz at 60 Hz or under, with strongly dispersed phases, is read as a high note"
SINE = "a pure tone under 150 Hz is read a few cents off"
LATE = "with no lookahead, a sudden fall of an octave is followed some frames late"
FADED = "with no lookahead, a low vowel that fades quickly can be unvoiced for a moment"
# Each test's reason, and its failing cases.
KNOWN_FAULTS = {
    "test_a_note_under_the_range_has_its_own_pitch_or_none": (
        DISPERSED,
        ["default-tone", "large-tone"],
    ),
    "test_steady_tones_from_50_to_1500_hz_are_voiced_and_within_10_cents": (
        DISPERSED,
        ["under 100 Hz-0.5-None"],
    ),
    "test_hum_before_the_first_word_is_unvoiced_and_the_word_is_not": (
        DISPERSED,
        ["default-None--30-60"],
    ),
    "test_smoothing_leaves_a_held_note_in_tune": (SINE, ["120-only1"]),
    "test_live_shows_a_new_note_within_20_ms": (LATE, ["600-300"]),
    "test_a_spoken_vowel_reads_neither_flat_as_it_fades_nor_sharp_as_it_swells": (
        FADED,
        ["live-110"],
    ),
}
