# The recipe's configuration for a CPU, with the network of "default". It learns mostly from synthetic
# voices. Give it --noise_dir, --music_dir and --rooms_dir to make their scenes more real.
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
    # Synthetic voices teach sooner than the paper's losses do, so those are off.
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 4.5, synth_ap: 1.2,
              real_voicing: 2.0, scene: 0.8, steady: 1.5}
    voicing_in_scenes: 6.0
    warmup_steps: 150
    voices_per_item: 5
    scenes_per_item: 3

crop_length: 25200          # 1.05 s
batch_bins: 90000           # four crops
batch_reuse: 3
num_workers: 1

optim: soap
optim_conf: {lr: 0.008, weight_decay: 0.03, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 50, decay_share: 0.35}
max_epoch: 8
num_iters_per_epoch: 750
keep_nbest_models: 1
log_interval: 50
