# The second run of the model "large": twice as wide, and amid more kinds of sound. Use it with
# --pretrained_model naming a run of train_large.yaml, --noise_dir, --music_dir and --rooms_dir.
# train_large_last.yaml follows it.
encoder: compact
encoder_conf:
    channels: 32
    stride: 2
    memory: long
network_conf:
    hop_length: 240
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: local
    refiner_channels: 160
    steady_pitch: true
    noncausal: true
    autocorrelation: true

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.5, synth_fine: 4.0, synth_voicing: 4.0, synth_ap: 1.2,
              real_voicing: 2.0, scene: 1.2, steady: 1.5, confidence: 1.0}
    voicing_in_scenes: 4.0
    voices_per_item: 4
    scenes_per_item: 2

curriculum_conf:
    kinds: {sung: 0.45, rough: 0.1}
    melodies: {notes: 0.45}
    glottis: {undertone: 0.5, strong: 0.5}
    harmonies: {share: 0.12}
    rooms: {share: 0.36, echo: 0.08}
    scenes:
        backgrounds:
            music: {share: 0.34, loud_db: {low: -4, high: 10}}
            talker: {share: 0.1}
            babble: {share: 0.08}
            hum: {share: 0.07}
            white_noise: {share: 0.13}
            other_noise: {share: 0.14}
    channels: {bang_seconds: {high: 0.15}}

crop_length: 43200          # 1.8 s
batch_bins: 100000          # three crops
batch_reuse: 2
num_workers: 0
use_amp: true

optim: soap
optim_conf: {lr: 0.004, weight_decay: 0.03, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 50, decay_share: 0.45}
max_epoch: 8
num_iters_per_epoch: 500
keep_nbest_models: 1
log_interval: 50
