# The first run of the model "live": "default" at every frame, waiting for no later ones, and taught
# by "large". Use it with --pretrained_model default, --noise_dir, --music_dir and --rooms_dir.
# train_live_distilled.yaml follows it.
encoder: compact
encoder_conf:
    channels: 16
    stride: 1
    memory: long
network_conf:
    hop_length: 240
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 96
    steady_pitch: true
    lookahead_ms: 18        # with the next frame and the resampler, under 30 ms

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 1.0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 1.5, synth_ap: 1.2,
              real_voicing: 1.0, scene: 1.5, steady: 1.5}
    spectral_corner_hz: 1000.0
    teacher: large
    voices_per_item: 3
    scenes_per_item: 2

crop_length: 28800          # 1.2 s
batch_bins: 70000           # three crops
num_workers: 0

optim: soap
optim_conf: {lr: 0.004, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: onecyclelr
scheduler_conf: {max_lr: 0.004, pct_start: 0.02, cycle_momentum: false, anneal_strategy: linear}
max_epoch: 5
num_iters_per_epoch: 500
keep_nbest_models: 2
log_interval: 50
