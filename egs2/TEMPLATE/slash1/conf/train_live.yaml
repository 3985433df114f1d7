# The model "live": as "default", but at every frame, and waiting for no later ones.
base: train_default.yaml
encoder_conf: {stride: 1, time_taps: [3, 3, 3]}
network_conf:
    lookahead_ms: 18        # with the next frame and the resampler, under 30 ms
objective_conf:
    weights: {steady: 3.0}
    streamed_share: 0.7
curriculum_conf:
    # A small network takes a low buzz with spread-out pulses for a high note, and misses low sines.
    tones: {buzz: 0.35, random_phases: 0.3, dispersion: {share: 0.7},
            exponential: 0.3, exponential_slope: {high: 8, log: true}}
max_epoch: 7
