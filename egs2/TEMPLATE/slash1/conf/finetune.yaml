# Adapts a model with a refiner to your audio in a few minutes. Use it with --pretrained_model, which
# also gives network_conf, and with --noise_dir, --music_dir and --rooms_dir if you can.
objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 1.0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 1.5, synth_ap: 1.2,
              real_voicing: 1.0, scene: 0.8}
    spectral_corner_hz: 1000.0
    voices_per_item: 4
    scenes_per_item: 2

crop_length: 28800
batch_bins: 100000
num_workers: 0

optim: adamw
optim_conf: {lr: 3.0e-4, weight_decay: 0.01, betas: [0.9, 0.98]}
scheduler: onecyclelr
scheduler_conf: {max_lr: 3.0e-4, total_steps: 300, pct_start: 0.1, cycle_momentum: false}
max_epoch: 3
num_iters_per_epoch: 100
keep_nbest_models: 2
log_interval: 50
