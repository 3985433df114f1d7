config: conf/train_default_finish.yaml
print_config: false
log_level: INFO
drop_last_iter: false
dry_run: false
iterator_type: sequence
valid_iterator_type: null
output_dir: exp/slash_default_finish
ngpu: 0
seed: 0
num_workers: 0
num_att_plot: 3
dist_backend: nccl
dist_init_method: env://
dist_world_size: null
dist_rank: null
local_rank: null
dist_master_addr: null
dist_master_port: null
dist_launcher: null
multiprocessing_distributed: false
unused_parameters: false
sharded_ddp: false
use_deepspeed: false
deepspeed_config: null
gradient_as_bucket_view: true
ddp_comm_hook: null
cudnn_enabled: true
cudnn_benchmark: false
cudnn_deterministic: true
use_tf32: false
collect_stats: false
write_collected_feats: false
max_epoch: 1
patience: null
val_scheduler_criterion:
- valid
- loss
early_stopping_criterion:
- valid
- loss
- min
best_model_criterion:
-   - valid
    - loss
    - min
keep_nbest_models: 1
nbest_averaging_interval: 0
grad_clip: 5.0
grad_clip_type: 2.0
grad_noise: false
accum_grad: 1
no_forward_run: false
resume: true
train_dtype: float32
use_amp: true
log_interval: 50
use_matplotlib: false
use_tensorboard: false
create_graph_in_tensorboard: false
use_wandb: false
wandb_project: null
wandb_id: null
wandb_entity: null
wandb_name: null
wandb_model_log_interval: -1
detect_anomaly: false
use_adapter: false
adapter: lora
save_strategy: all
adapter_conf: {}
pretrain_path: null
init_param: []
ignore_init_mismatch: false
freeze_param: []
num_iters_per_epoch: 1900
batch_size: 20
valid_batch_size: null
batch_bins: 150000
valid_batch_bins: null
category_sample_size: 10
upsampling_factor: 0.5
category_upsampling_factor: 0.5
dataset_upsampling_factor: 0.5
dataset_scaling_factor: 1.2
max_batch_size: null
min_batch_size: 1
train_shape_file:
- exp/slash_stats_default_finish/train/speech_shape
valid_shape_file:
- exp/slash_stats_default_finish/valid/speech_shape
batch_type: numel
valid_batch_type: null
fold_length: []
sort_in_batch: descending
shuffle_within_batch: false
sort_batch: descending
multiple_iterator: false
chunk_length: 500
chunk_shift_ratio: 0.5
num_cache_chunks: 1024
chunk_excluded_key_prefixes: []
chunk_default_fs: null
chunk_max_abs_length: null
chunk_discard_short_samples: true
train_data_path_and_name_and_type:
-   - dump/raw/audio_train/wav.scp
    - speech
    - sound
valid_data_path_and_name_and_type:
-   - dump/raw/audio_dev/wav.scp
    - speech
    - sound
multi_task_dataset: false
allow_variable_data_keys: false
max_cache_size: 0.0
max_cache_fd: 32
allow_multi_rates: false
valid_max_cache_size: null
exclude_weight_decay: false
exclude_weight_decay_conf: {}
optim: soap
optim_conf:
    betas:
    - 0.9
    - 0.98
    lr: 0.0008
    precondition_frequency: 10
    weight_decay: 0.02
scheduler: trapezoid
scheduler_conf:
    decay_share: 0.9
    warmup_steps: 30
encoder: compact
encoder_conf:
    channels: 16
    stride: 2
    memory: long
    time_taps:
    - 3
    - 2
    - 1
network_conf:
    hop_length: 240
    filter_scales:
    - 1.0
    - 0.5
    max_windows_ms:
    - 70
    - 30
    decoding: path
    max_aperiodicity: 1.0
    highest_hz: 2250
    noncausal: false
    lookahead_ms: null
    refiner_channels: 96
    steady_pitch: true
    autocorrelation: false
    bin_spacing: 2
    averaged_periods: 0.55
    leap_semitones: 3.6
objective_conf:
    weights:
        cons: 0
        g: 0
        g_shift: 0
        pseudo: 0
        recon: 0
        aug: 0
        g_aug: 0
        ap: 0
        saturation: 0.1
        synth_pitch: 1.3
        synth_fine: 5.0
        synth_voicing: 4.5
        synth_ap: 1.2
        real_voicing: 2.0
        scene: 1.5
        steady: 2.5
        confidence: 0
    guide_margin: 0.5
    repulsion: 0.1
    min_snr_db: -6.0
    max_snr_db: 30.0
    max_gain_db: 6.0
    coloured_noise: false
    warmup_steps: 0
    voices_per_item: 6
    guide_half_harmonics: 0.0
    guide_lowest_hz: 0.0
    spectral_corner_hz: null
    hum_share: 0.0
    pseudo_in_validation: true
    scenes_per_item: 2
    teacher: large
    voicing_in_scenes: 4.0
    unvoiced_doubt: 0.0
    streamed_share: 0.2
curriculum_conf:
    kinds:
        tone: 0.5
        additive: 0.85
        dry: 0.2
        dry_tone: 0.6
        absent: 0.2
        dry_whisper: 0.4
        rough: 0.1
        rough_tone: 0.25
        sung: 0.45
        sung_speed:
            low: 0.2
            high: 0.6
            log: true
            share: 1.0
        late_start:
            low: 0
            high: 0.45
            log: false
            share: 0.25
        rests:
            low: -3
            high: 0
            log: false
            share: 1.0
        swell_db:
            low: 0
            high: 9
            log: false
            share: 0.3
        soft_leap_db:
            low: 5
            high: 40
            log: false
            share: 0.35
        weak_edge_seconds:
            low: 0
            high: 0.03
            log: false
            share: 0.5
    melodies:
        registers:
            speech:
                voices: 0.66
                tones: 0.1
                hz:
                    low: 75
                    high: 450
                    log: true
                    share: 1.0
            whole:
                voices: 0.31
                tones: 0.55
                hz:
                    low: 47
                    high: 2200
                    log: true
                    share: 1.0
            low:
                voices: 0.0
                tones: 0.6
                hz:
                    low: 47
                    high: 70
                    log: true
                    share: 1.0
            too_low:
                voices: 0.02
                tones: 0.08
                hz:
                    low: 24
                    high: 43
                    log: true
                    share: 1.0
            too_high:
                voices: 0.01
                tones: 0.1
                hz:
                    low: 2330
                    high: 6000
                    log: true
                    share: 1.0
        borrowed_movement:
            low: 0.4
            high: 1.4
            log: false
            share: 1.0
        drift_in_gaps:
            low: 0
            high: 0.5
            log: false
            share: 1.0
        pull_to_the_middle:
            low: 0.5
            high: 1
            log: false
            share: 1.0
        level: 0.8
        notes: 0.45
        notes_a_second: 3.0
        note_step_octaves: 0.25
        vibrato_octaves:
            low: 0
            high: 0.12
            log: false
            share: 0.3
        vibrato_hz:
            low: 4
            high: 8
            log: false
            share: 1.0
        wander_octaves:
            low: 0
            high: 0.15
            log: false
            share: 0.4
        flutter_octaves:
            low: 0
            high: 0.015
            log: false
            share: 0.5
        edge_bend_octaves:
            low: 0
            high: 0.15
            log: false
            share: 1.0
        final_fall_octaves:
            low: 0
            high: 0.8
            log: false
            share: 0.6
        leaps: 3
        leap: 0.22
        leap_tone: 0.5
        leap_octaves:
            low: 0.5833333333333334
            high: 2
            log: false
            share: 1.0
        whole_octaves: 0.7
        leap_seconds:
            low: 0.08
            high: 0.8
            log: true
            share: 1.0
        leap_glide_seconds:
            low: 0.001
            high: 0.05
            log: true
            share: 1.0
    glottis:
        jitter_octaves:
            low: 0
            high: 0.025
            log: false
            share: 0.5
        shimmer:
            low: 0.02
            high: 0.6
            log: true
            share: 0.6
        alternation: 0.25
        alternation_depth: 0.2
        creak:
            low: 0.3
            high: 1
            log: false
            share: 0.25
        creak_jitter_octaves: 0.075
        creak_shimmer: 0.25
        creak_lean: 0.4
        thirds: 0.4
        rough_onset:
            low: 3
            high: 200
            log: true
            share: 1.0
        subharmonic_gain:
            low: 0.2
            high: 0.5
            log: false
            share: 1.0
        undertone: 0.6
        strong: 0.05
        strong_gain:
            low: 0.5
            high: 0.85
            log: false
            share: 1.0
    harmonies:
        share: 0.06
        recorded: 0.15
        grain_seconds:
            low: 0.04
            high: 0.08
            log: false
            share: 1.0
        under_db:
            low: 3.5
            high: 12
            log: false
            share: 1.0
        semitones:
            low: 2.5
            high: 9.5
            log: false
            share: 0.85
        detuning_octaves:
            low: 0
            high: 0.025
            log: false
            share: 1.0
        latest_seconds: 0.02
    aperiodicity:
        speech_bottom_db:
            low: -45
            high: -12
            log: false
            share: 1.0
        speech_top_db:
            low: -12
            high: 6
            log: false
            share: 1.0
        any_bottom_db:
            low: -55
            high: -3
            log: false
            share: 1.0
        any_top_db:
            low: -45
            high: 0
            log: false
            share: 1.0
        any_shape: 0.7
        bend:
            low: 0.5
            high: 2
            log: true
            share: 1.0
        spread_db:
            low: 0
            high: 6
            log: false
            share: 1.0
        spotless_db:
            low: 30
            high: 90
            log: false
            share: 0.3
        breathiness:
            low: 0.3
            high: 0.8
            log: false
            share: 0.25
    envelopes:
        formant_scale:
            low: 0.8
            high: 1.2
            log: true
            share: 1.0
        filled_top: 0.65
        top_fall:
            low: 0
            high: 0.0005
            log: false
            share: 1.0
        frozen_vowel: 0.5
        steep_tone: 0.45
        steep_db_an_octave:
            low: 20
            high: 110
            log: false
            share: 1.0
        tone_db_an_octave:
            low: 0
            high: 14
            log: false
            share: 1.0
        tilt:
            low: -0.35
            high: 0.3
            log: false
            share: 1.0
        ripple:
            low: 0
            high: 0.75
            log: false
            share: 0.7
        low_cut: 0.25
        low_cut_hz:
            low: 60
            high: 400
            log: true
            share: 1.0
        bass:
            low: 0
            high: 2
            log: false
            share: 0.3
        bass_hz:
            low: 150
            high: 400
            log: false
            share: 1.0
        high_cut: 0.25
        high_cut_hz:
            low: 3400
            high: 9000
            log: false
            share: 1.0
        whisper_contrast:
            low: 0
            high: 0.5
            log: false
            share: 0.5
    tones:
        harmonics:
            low: 1
            high: 512
            log: true
            share: 1.0
        slope:
            low: 0.3
            high: 2
            log: false
            share: 0.8
        exponential: 0.5
        exponential_slope:
            low: 0.1
            high: 8
            log: true
            share: 1.0
        buzz: 0.6
        buzz_slope:
            low: 0.1
            high: 0.8
            log: false
            share: 1.0
        unevenness:
            low: 0
            high: 1
            log: false
            share: 0.3
        no_fundamental: 0.4
        no_second_either: 0.15
        odd_only: 0.16
        random_phases: 0.15
        dispersion:
            low: -0.09
            high: 0.09
            log: false
            share: 0.85
    noises:
        recorded: 0.5
        replayed: 0.4
        replay_speed:
            low: 0.35
            high: 2
            log: true
            share: 1.0
        tilted: 0.55
        tilt:
            low: -1
            high: 0.3
            log: false
            share: 1.0
        ripple: 0.6
        cut: 0.5
        narrow: 0.25
        narrow_hz:
            low: 3400
            high: 5500
            log: false
            share: 1.0
        wide_hz:
            low: 7000
            high: 10000
            log: false
            share: 1.0
        hum_at_50_hz: 0.5
        hum_tuning:
            low: 0.997
            high: 1.003
            log: false
            share: 1.0
        hum_slope:
            low: 0.3
            high: 2
            log: false
            share: 1.0
        hum_unevenness:
            low: 0.7
            high: 1.6
            log: false
            share: 1.0
        hum_even_loss:
            low: 0
            high: 2
            log: false
            share: 1.0
        hum_over_rumble_db:
            low: -3
            high: 24
            log: false
            share: 1.0
    scenes:
        backgrounds:
            talker:
                share: 0.13
                loud_db:
                    low: 5
                    high: 14
                    log: false
                    share: 1.0
                faint_db:
                    low: 14
                    high: 20
                    log: false
                    share: 1.0
            babble:
                share: 0.09
                loud_db:
                    low: 2
                    high: 15
                    log: false
                    share: 1.0
                faint_db:
                    low: 15
                    high: 35
                    log: false
                    share: 1.0
            music:
                share: 0.34
                loud_db:
                    low: -4
                    high: 10
                    log: false
                    share: 1.0
                faint_db:
                    low: 12
                    high: 38
                    log: false
                    share: 1.0
            hum:
                share: 0.07
                loud_db:
                    low: 5
                    high: 25
                    log: false
                    share: 1.0
                faint_db:
                    low: 25
                    high: 50
                    log: false
                    share: 1.0
            whistle:
                share: 0.02
                loud_db:
                    low: -5
                    high: 20
                    log: false
                    share: 1.0
                faint_db:
                    low: 20
                    high: 40
                    log: false
                    share: 1.0
            white_noise:
                share: 0.11
                loud_db:
                    low: -9
                    high: 3
                    log: false
                    share: 1.0
                faint_db:
                    low: 3
                    high: 15
                    log: false
                    share: 1.0
            other_noise:
                share: 0.16
                loud_db:
                    low: -7
                    high: 6
                    log: false
                    share: 1.0
                faint_db:
                    low: 6
                    high: 15
                    log: false
                    share: 1.0
        loud: 0.7
        noise_floor_db:
            low: 14
            high: 55
            log: false
            share: 1.0
        drowned: 0.6
        babble_talkers: 5
        replay_speed:
            low: 0.75
            high: 1.35
            log: true
            share: 1.0
        second_piece:
            low: 0.3
            high: 1
            log: false
            share: 0.35
        whistle_hz:
            low: 1900
            high: 8000
            log: true
            share: 1.0
        whistle_bend_octaves:
            low: 0
            high: 0.05
            log: false
            share: 1.0
    rooms:
        share: 0.38
        measured: 0.5
        rt60_seconds:
            low: 0.12
            high: 1.6
            log: true
            share: 1.0
        scale:
            low: 0.8
            high: 1.6
            log: true
            share: 1.0
        damping_seconds:
            low: 0.3
            high: 10
            log: true
            share: 1.0
        reverberation_db:
            low: -16
            high: 9
            log: false
            share: 1.0
        echo: 0.05
        echo_seconds:
            low: 0.06
            high: 0.5
            log: true
            share: 1.0
        echo_db:
            low: -18
            high: -5
            log: false
            share: 1.0
    channels:
        telephone: 0.18
        telephone_low_hz:
            low: 120
            high: 400
            log: false
            share: 1.0
        telephone_high_hz:
            low: 2500
            high: 7000
            log: true
            share: 1.0
        telephone_steepness:
            low: 2
            high: 9
            log: false
            share: 1.0
        codec_noise:
            low: 0.002
            high: 0.06
            log: true
            share: 1.0
        lower_rate: 0.25
        nyquist_hz:
            low: 6500
            high: 11000
            log: false
            share: 1.0
        clipping: 0.08
        hard_clipping: 0.6
        drive:
            low: 1.5
            high: 20
            log: true
            share: 1.0
        soft_passage: 0.25
        soft_when_dry: true
        soft_db:
            low: 8
            high: 40
            log: false
            share: 1.0
        soft_from:
            low: 0.05
            high: 0.7
            log: false
            share: 1.0
        soft_ramp_seconds:
            low: 0.005
            high: 0.2
            log: true
            share: 1.0
        soft_end: 0.75
        bang: 0.12
        bang_db:
            low: 0
            high: 45
            log: false
            share: 1.0
        bang_at:
            low: 0
            high: 0.9
            log: false
            share: 1.0
        bang_seconds:
            low: 0.0003
            high: 0.15
            log: true
            share: 1.0
        thud: 0.3
        offset: 0.06
        offset_size:
            low: 0.3
            high: 1000
            log: true
            share: 1.0
    setting:
        voices: 0.5
        level_db:
            low: -12
            high: 4
            log: false
            share: 1.0
        kinds:
            tone: 0.05
            additive: 0.55
            dry: 0
            dry_tone: 0
            absent: 0.07
            dry_whisper: 0.4
            rough: 0.05
            rough_tone: 0.35
            sung: 0.2
            sung_speed:
                low: 0.2
                high: 0.6
                log: true
                share: 1.0
            late_start:
                low: 0
                high: 0.6
                log: false
                share: 0.25
            rests:
                low: -3
                high: 0
                log: false
                share: 1.0
            swell_db:
                low: 0
                high: 9
                log: false
                share: 0.3
            soft_leap_db:
                low: 5
                high: 40
                log: false
                share: 0.35
            weak_edge_seconds:
                low: 0
                high: 0.03
                log: false
                share: 0.5
        envelopes:
            formant_scale:
                low: 0.9
                high: 1.1
                log: true
                share: 1.0
            filled_top: 0
            top_fall:
                low: 0
                high: 0.0005
                log: false
                share: 1.0
            frozen_vowel: 0.5
            steep_tone: 0.45
            steep_db_an_octave:
                low: 20
                high: 110
                log: false
                share: 1.0
            tone_db_an_octave:
                low: 0
                high: 14
                log: false
                share: 1.0
            tilt:
                low: -0.1
                high: 0.1
                log: false
                share: 1.0
            ripple:
                low: 0
                high: 0.3
                log: false
                share: 1.0
            low_cut: 0
            low_cut_hz:
                low: 60
                high: 400
                log: true
                share: 1.0
            bass:
                low: 0
                high: 0
                log: false
                share: 1.0
            bass_hz:
                low: 150
                high: 400
                log: false
                share: 1.0
            high_cut: 0
            high_cut_hz:
                low: 3400
                high: 9000
                log: false
                share: 1.0
            whisper_contrast:
                low: 0
                high: 0.5
                log: false
                share: 0.5
examples_in: auto
batches_at_once: 1
batch_reuse: 1
crop_length: 67200
noise_scp: dump/raw/noise/wav.scp
music_scp: dump/raw/music/wav.scp
rooms_scp: dump/raw/rooms/wav.scp
collapse_patience: 300
pretrained_model: default
adapt_with: null
training_data_digest: 09fef124b52301c1
teacher_digest: null
audio_digests:
    noise: 25e67b85e4d7b0f6
    music: 8bda7d9007704641
    rooms: 1e79de1a64f0b850
    train_speech: 7e0a94c45313c484
    valid_speech: 36fac7db264c6589
load_pretrained: true
slash_format: 3
required:
- output_dir
version: '202511'
distributed: false
