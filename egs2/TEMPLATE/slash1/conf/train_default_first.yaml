# The first run of the bundled "default" and "live". train_default.yaml comes near it in half the time.
encoder: compact
encoder_conf:
    channels: 16
    stride: 2               # the encoder runs every 20 ms
    memory: long
network_conf:
    hop_length: 240         # 10 ms
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 96
    steady_pitch: true

objective_conf:
    # Synthetic voices teach pitch sooner than the paper's losses do, so only recon is kept of those.
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 1.0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 1.5, synth_ap: 1.2,
              real_voicing: 1.0, scene: 0.8, steady: 1.5}
    spectral_corner_hz: 1000.0
    warmup_steps: 150
    voices_per_item: 5
    scenes_per_item: 3

crop_length: 33600          # 1.4 s
batch_bins: 80000           # three crops
num_workers: 0

optim: soap
optim_conf: {lr: 0.005, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: onecyclelr
# total_steps is max_epoch times num_iters_per_epoch, over accum_grad.
scheduler_conf: {max_lr: 0.005, total_steps: 8000, pct_start: 0.02, cycle_momentum: false, anneal_strategy: linear}
max_epoch: 16
num_iters_per_epoch: 500
keep_nbest_models: 2
log_interval: 50
