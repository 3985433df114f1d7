# A model like "default", and the recipe's configuration for a CPU: a small network that can stream,
# from scratch, with "large" to find the recordings' pitch.
base: train_large.yaml
encoder_conf: {channels: 16, time_taps: [3, 2, 1]}
network_conf: {refiner_channels: 96, bin_spacing: 2, noncausal: false, autocorrelation: false}
objective_conf:
    weights: {confidence: 0}
    teacher: large
    streamed_share: 0.2
optim_conf: {lr: 0.007}
max_epoch: 12
