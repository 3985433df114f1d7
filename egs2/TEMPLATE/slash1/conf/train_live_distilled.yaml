# The second run of the model "live": up to C7, and with a cheaper network. Use it with
# --pretrained_model naming a run of train_live.yaml, --noise_dir, --music_dir and --rooms_dir.
# train_live_last.yaml follows it, and takes the rate the rest of the way down.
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
    lookahead_ms: 18
    highest_hz: 2250
    bin_spacing: 2

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.5, synth_fine: 4.0, synth_voicing: 3.5, synth_ap: 1.2,
              real_voicing: 2.0, scene: 1.5, steady: 3.0}
    teacher: large
    voicing_in_scenes: 3.0
    voices_per_item: 3
    scenes_per_item: 2

curriculum_conf:
    kinds: {tone: 0.31, sung: 0.4, rough: 0.12, rough_tone: 0.4}
    melodies:
        notes: 0.4
        registers: {whole: {tones: 0.6, hz: {high: 2200}}, too_high: {hz: {low: 2330}}}
    glottis: {strong: 0.2}
    tones: {no_fundamental: 0.33, odd_only: 0.18}
    harmonies: {share: 0.05, recorded: 0.2}
    rooms: {share: 0.34, echo: 0.05}
    scenes: {backgrounds: {white_noise: {share: 0.14}, other_noise: {share: 0.23}}}
    noises: {recorded: 0.6, replayed: 0.7}
    channels: {telephone: 0.18, soft_passage: 0.3, bang_seconds: {high: 0.15}}

crop_length: 48000          # 2 s, as long as the memory
batch_bins: 115000          # three crops
batch_reuse: 3
num_workers: 0

optim: soap
optim_conf: {lr: 0.003, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 50, decay_share: 0.75, total_steps: 5500}
max_epoch: 7
num_iters_per_epoch: 500
keep_nbest_models: 1
log_interval: 50
