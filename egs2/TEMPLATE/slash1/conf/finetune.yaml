# Adapts a compact model to your audio in a few minutes. Use it with --pretrained_model, which
# also gives network_conf. It teaches in everyday scenes, so give it --noise_dir, --music_dir and
# --rooms_dir too if you can.
objective_conf:
    weights: {cons: 1.0, g: 0.3, g_shift: 0.3, pseudo: 0.5, recon: 1.0, aug: 0.3, g_aug: 0.3, ap: 0.1,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 1.5, synth_ap: 1.4,
              real_voicing: 1.2, distill: 0.2, scene: 0.7}
    guide_half_harmonics: 1.0
    spectral_corner_hz: 1000.0
    max_snr_db: 15.0
    coloured_noise: true
    scenes: everyday
    voices_per_item: 4
    scenes_per_item: 2
    polish_from: 0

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
