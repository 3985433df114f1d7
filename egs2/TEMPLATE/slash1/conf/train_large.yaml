# The configuration of the model "large": the network of train_everyday.yaml, with layers that read
# both ways and a second measure of held notes. It starts from that configuration's model, or from
# "default": use it with --pretrained_model, --noise_dir, --music_dir and --rooms_dir.
network_conf:
    encoder: compact
    channels: 16
    hop_length: 240
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 96
    stride: 2
    memory: long
    hindsight: true
    held_pitch: true
    smoothing: around
    gate: sparing
    leaps: kept

objective_conf:
    # It starts from a trained model, so the paper's pitch losses are off.
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 1.0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 1.5, synth_ap: 1.4,
              real_voicing: 1.0, scene: 0.9, held: 1.0}
    spectral_corner_hz: 1000.0
    max_snr_db: 15.0
    coloured_noise: true
    scenes: everyday
    voices_per_item: 3
    scenes_per_item: 2
    polish_from: 0

crop_length: 57600          # 2.4 s
batch_bins: 130000          # three crops
num_workers: 0

optim: soap
optim_conf: {lr: 0.003, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: onecyclelr
# total_steps is max_epoch times num_iters_per_epoch.
scheduler_conf: {max_lr: 0.003, total_steps: 3000, pct_start: 0.03, cycle_momentum: false, anneal_strategy: linear}
max_epoch: 12
num_iters_per_epoch: 250
keep_nbest_models: 2
log_interval: 50
