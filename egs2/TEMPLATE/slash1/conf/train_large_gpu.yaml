# The method of "large", from scratch, for one or more GPUs and hundreds of hours of audio.
# Its sizes are an extrapolation from CPU runs. It has never been run on a GPU, nor to its end.
# Give it --noise_dir, --music_dir and --rooms_dir.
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
    highest_hz: 2250

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 4.5, synth_ap: 1.2,
              real_voicing: 2.0, scene: 0.9, steady: 1.5, confidence: 1.0}
    voicing_in_scenes: 6.0
    warmup_steps: 300
    voices_per_item: 4
    scenes_per_item: 3

curriculum_conf:
    kinds: {sung: 0.45, rough: 0.1}
    melodies:
        notes: 0.45
        leap: 0.32
        leap_tone: 0.6
        registers: {whole: {hz: {high: 2200}}, too_high: {hz: {low: 2330}}}
    glottis: {undertone: 0.5, strong: 0.3}
    harmonies: {share: 0.08, recorded: 0.15}
    rooms: {share: 0.36, echo: 0.08}
    scenes:
        backgrounds:
            music: {share: 0.34, loud_db: {low: -4, high: 10}}
            talker: {share: 0.1}
            babble: {share: 0.08}
            hum: {share: 0.07}
            white_noise: {share: 0.13}
            other_noise: {share: 0.14}
    channels: {telephone: 0.22, bang_seconds: {high: 0.15}}

crop_length: 48000          # 2 s
batch_bins: 1500000         # 32 crops, shared out among the GPUs
num_workers: 4              # they only read and crop; the GPU makes the voices and scenes

optim: soap
optim_conf: {lr: 0.004, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 300, decay_share: 0.2}
max_epoch: 50               # 890 hours of crops in all
num_iters_per_epoch: 1000
keep_nbest_models: 1
log_interval: 100
