# The model "live": "default" at every frame, waiting for no later ones, and taught by "default".
# Use it with --pretrained_model default, --noise_dir, --music_dir and --rooms_dir.
network_conf:
    encoder: compact
    channels: 16
    hop_length: 240
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 96
    stride: 1
    memory: long
    steady_pitch: true
    lookahead_ms: 18        # with the next frame and the resampler, under 30 ms

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 4.5, synth_ap: 1.2,
              real_voicing: 2.0, scene: 1.5, steady: 1.5}
    voicing_in_scenes: 4.0
    teacher: default
    voices_per_item: 3
    scenes_per_item: 2

crop_length: 25200          # 1.05 s
batch_bins: 90000           # four crops
batch_reuse: 3
num_workers: 1

optim: soap
optim_conf: {lr: 0.005, weight_decay: 0.03, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 50, decay_share: 0.35}
max_epoch: 3
num_iters_per_epoch: 750
keep_nbest_models: 1
log_interval: 50
