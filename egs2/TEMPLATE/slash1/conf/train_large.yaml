# The first run towards the model "large": "default" with non-causal layers and an autocorrelation
# measure of held notes. Use it with --pretrained_model naming default or a run of
# train_default.yaml, --noise_dir, --music_dir and --rooms_dir. train_large_wide.yaml follows it.
encoder: compact
encoder_conf:
    channels: 16
    stride: 2
    memory: long
network_conf:
    hop_length: 240
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 96
    steady_pitch: true
    noncausal: true
    autocorrelation: true

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 4.5, synth_ap: 1.2,
              real_voicing: 2.0, scene: 0.9, steady: 1.5, confidence: 1.0}
    voicing_in_scenes: 6.0
    voices_per_item: 4
    scenes_per_item: 3

crop_length: 38400          # 1.6 s
batch_bins: 100000          # three crops
batch_reuse: 3
num_workers: 1

optim: soap
optim_conf: {lr: 0.005, weight_decay: 0.03, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 50, decay_share: 0.35}
max_epoch: 6
num_iters_per_epoch: 750
keep_nbest_models: 1
log_interval: 50
