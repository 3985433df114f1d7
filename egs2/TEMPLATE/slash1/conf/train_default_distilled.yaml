# The second run of the model "default": taught by "large", up to C7, and with a cheaper network.
# Use it with --pretrained_model default, --noise_dir, --music_dir and --rooms_dir.
# train_default_last.yaml follows it.
encoder: compact
encoder_conf:
    channels: 16
    stride: 2
    memory: long
    time_taps: [3, 2, 1]
network_conf:
    hop_length: 240
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 96
    steady_pitch: true
    highest_hz: 2250
    bin_spacing: 2

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.5, synth_fine: 4.0, synth_voicing: 3.5, synth_ap: 1.2,
              real_voicing: 2.0, scene: 1.2, steady: 1.5}
    teacher: large
    voicing_in_scenes: 3.5
    voices_per_item: 5
    scenes_per_item: 3

curriculum_conf:
    kinds: {sung: 0.4, rough: 0.07}
    melodies:
        notes: 0.4
        registers: {whole: {hz: {high: 2200}}, too_high: {hz: {low: 2330}}}
    glottis: {strong: 0.2}
    harmonies: {share: 0.05, recorded: 0.1}
    rooms: {share: 0.34, echo: 0.05}
    scenes: {backgrounds: {music: {share: 0.3}}}
    channels: {telephone: 0.18, bang_seconds: {high: 0.15}}

crop_length: 33600          # 1.4 s
batch_bins: 80000           # three crops
batch_reuse: 3
num_workers: 0

optim: soap
optim_conf: {lr: 0.004, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 50, decay_share: 0.7}
max_epoch: 16
num_iters_per_epoch: 500
keep_nbest_models: 1
log_interval: 50
