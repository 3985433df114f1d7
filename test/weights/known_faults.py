"""The cases that the bundled weights get wrong, which may fail. docs/results.md describes them."""

DISPERSED = "a bright buzz near 60 Hz, with strongly dispersed phases, is read as a high note"
TRIMMED = "with no lookahead, a soft voice after a loud one loses some frames at its edges"
# Each test's reason, and its failing cases.
KNOWN_FAULTS = {
    "test_steady_tones_from_50_to_1500_hz_are_voiced_and_within_10_cents": (
        DISPERSED,
        ["under 100 Hz-0.5-None"],
    ),
    "test_a_soft_verse_is_as_voiced_as_a_loud_one": (TRIMMED, ["live-40"]),
}
