"""The cases that the bundled weights get wrong, which may fail. docs/results.md describes them."""

ROUGH = "strong subharmonics are read as a lower note, or unvoiced"
SOFT = "a steady tone far under the voice around it is taken for background"
STEADY = "a perfectly steady buzz at 60 Hz, or a high tone that lacks harmonics, is misread"
DISPERSED = "a buzz under the range, with strongly dispersed phases, is read as a high note"
NOISE = "with no lookahead, half a percent of white noise is voiced"
# Each test's reason, and its failing cases.
KNOWN_FAULTS = {
    "test_a_rough_stretch_keeps_its_note": (ROUGH, ["live-220-2"]),
    "test_a_clean_tone_far_under_its_neighbours_keeps_its_score": (SOFT, ["700"]),
    "test_a_note_under_the_range_has_its_own_pitch_or_none": (
        DISPERSED,
        ["default-tone", "live-tone"],
    ),
    "test_steady_tones_from_50_to_1500_hz_are_voiced_and_within_10_cents": (
        STEADY,
        ["under 100 Hz-0.5-None", "over-1-only9", "over-1-only10"],
    ),
    "test_under_a_five_hundredth_of_white_noise_is_voiced": (NOISE, ["live-16000", "live-24000"]),
}
