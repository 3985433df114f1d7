# A model like "live": as "default", but at every frame, and waiting for no later ones.
base: train_default.yaml
encoder_conf: {stride: 1, time_taps: [3, 3, 3]}
network_conf:
    lookahead_ms: 18        # with the next frame and the resampler, under 30 ms
    averaged_periods: 0
objective_conf:
    weights: {steady: 3.0}
    streamed_share: 0.7
max_epoch: 7
