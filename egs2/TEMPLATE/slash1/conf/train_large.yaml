# A model like "large", from scratch on one CPU core, and the base of our other configurations.
# It learns mostly from synthetic voices. Give it --noise_dir, --music_dir and --rooms_dir to make
# their scenes more real.
encoder: compact
encoder_conf:
    channels: 48
    stride: 2               # the encoder runs every 20 ms
    memory: long
network_conf:
    hop_length: 240         # 10 ms
    filter_scales: [1.0, 0.5]
    max_windows_ms: [70, 30]
    decoding: path
    refiner_channels: 192
    steady_pitch: true
    noncausal: true
    autocorrelation: true
    averaged_periods: 0.55
    leap_semitones: 3.6
    highest_hz: 2250        # past C7

objective_conf:
    # Synthetic voices teach sooner than the paper's losses do, so those are off.
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              saturation: 0.1, synth_pitch: 1.3, synth_fine: 5.0, synth_voicing: 4.5, synth_ap: 1.2,
              real_voicing: 2.0, scene: 1.5, steady: 2.5, confidence: 1.0}
    voicing_in_scenes: 4.0
    warmup_steps: 150
    voices_per_item: 3
    scenes_per_item: 2

curriculum_conf:
    kinds: {tone: 0.33, additive: 0.62, sung: 0.45, rough: 0.1, rough_tone: 0.4, absent: 0.14,
            late_start: {high: 0.45}}
    melodies:
        notes: 0.45
        leaps: 3
        leap: 0.22
        leap_tone: 0.5
        registers: {whole: {tones: 0.55, hz: {high: 2200}}, too_high: {hz: {low: 2330}}}
    glottis: {strong: 0.2, shimmer: {low: 0.02, high: 0.6, log: true, share: 0.6}}
    aperiodicity: {breathiness: {high: 0.88, share: 0.25}}
    tones: {no_fundamental: 0.35, odd_only: 0.16, buzz: 0.33, random_phases: 0.3,
            dispersion: {share: 0.7}, exponential: 0.25, exponential_slope: {high: 8, log: true}}
    harmonies: {share: 0.06, recorded: 0.15}
    rooms: {share: 0.38, echo: 0.05}
    scenes:
        drowned: 0.6
        backgrounds:
            music: {share: 0.34, loud_db: {low: -4, high: 10}}
            talker: {share: 0.13}
            babble: {share: 0.09}
            hum: {share: 0.07}
            white_noise: {share: 0.11}
            other_noise: {share: 0.16}
    noises: {recorded: 0.5, replayed: 0.4}
    channels: {telephone: 0.18, soft_passage: 0.25, bang_seconds: {high: 0.15}}

crop_length: 67200          # 2.8 s, which is enough to show a voice's range
batch_bins: 150000          # three crops
batch_reuse: 3
num_workers: 0
use_amp: true

optim: soap
optim_conf: {lr: 0.006, weight_decay: 0.02, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 50, decay_share: 0.7}
max_epoch: 13
num_iters_per_epoch: 900
keep_nbest_models: 1
log_interval: 50
