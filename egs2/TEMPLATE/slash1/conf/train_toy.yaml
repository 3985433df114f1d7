# A minute's training for the demonstration: enough for generated vowels, and for little else.
encoder: compact
encoder_conf: {channels: 16}
network_conf: {hop_length: 240, filter_scales: [1.0, 0.5],
               max_windows_ms: [70, 30], decoding: local, refiner_channels: 32}
objective_conf:
    weights: {cons: 1.0, g: 0.3, g_shift: 0.3, pseudo: 0.5, recon: 1.0, aug: 0.3, g_aug: 0.3, ap: 0.1,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 2.0, synth_voicing: 1.5, synth_ap: 0.5,
              real_voicing: 1.5}
    warmup_steps: 40
    voices_per_item: 2

crop_length: 14400
batch_bins: 50000
num_workers: 0

optim: adamw
optim_conf: {lr: 0.008}
scheduler: onecyclelr
scheduler_conf: {max_lr: 0.008, pct_start: 0.1, cycle_momentum: false}
max_epoch: 4
num_iters_per_epoch: 40
keep_nbest_models: 1
log_interval: 20
