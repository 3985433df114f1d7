# A configuration of an earlier release. It still trains, as conf/train_everyday.yaml too, and its
# settings are translated to the curriculum. train_default.yaml makes a better model.
network_conf:
    encoder: compact
    channels: 16
    hop_length: 240         # 10 ms
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 96
    stride: 2               # the encoder runs every 20 ms
    memory: long
    smoothing: around
    gate: sparing

objective_conf:
    weights:
        # The paper's losses, weighted below those that know the truth.
        cons: 1.0
        g: 0.3
        g_shift: 0.3
        pseudo: 0.5
        recon: 1.0
        aug: 0.3
        g_aug: 0.3
        ap: 0.1
        # Additions.
        saturation: 0.1
        synth_pitch: 1.0
        synth_fine: 3.0
        synth_voicing: 1.5
        synth_ap: 0.7
        real_voicing: 1.2
        distill: 0.2
        scene: 0.7
    guide_half_harmonics: 1.0
    spectral_corner_hz: 1000.0
    max_snr_db: 15.0
    coloured_noise: true
    warmup_steps: 150
    scenes: everyday
    voices_per_item: 5
    scenes_per_item: 3
    hard_tones_from: 4500

crop_length: 33600          # 1.4 s
batch_bins: 80000           # three crops
num_workers: 0

optim: soap
optim_conf: {lr: 0.005, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: onecyclelr
# total_steps is max_epoch times num_iters_per_epoch.
scheduler_conf: {max_lr: 0.005, total_steps: 6000, pct_start: 0.03, cycle_momentum: false, anneal_strategy: linear}
max_epoch: 12
num_iters_per_epoch: 500
keep_nbest_models: 2
log_interval: 50
