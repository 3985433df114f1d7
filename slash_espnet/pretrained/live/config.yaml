config: conf/train_live.yaml
print_config: false
log_level: INFO
drop_last_iter: false
dry_run: false
iterator_type: sequence
valid_iterator_type: null
output_dir: exp/slash_train_live_from_default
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
max_epoch: 5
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
keep_nbest_models: 2
nbest_averaging_interval: 0
grad_clip: 5.0
grad_clip_type: 2.0
grad_noise: false
accum_grad: 1
no_forward_run: false
resume: true
train_dtype: float32
use_amp: false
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
num_iters_per_epoch: 500
batch_size: 20
valid_batch_size: null
batch_bins: 70000
valid_batch_bins: null
category_sample_size: 10
upsampling_factor: 0.5
category_upsampling_factor: 0.5
dataset_upsampling_factor: 0.5
dataset_scaling_factor: 1.2
max_batch_size: null
min_batch_size: 1
train_shape_file:
- exp/slash_stats_train_live_from_default/train/speech_shape
valid_shape_file:
- exp/slash_stats_train_live_from_default/valid/speech_shape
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
    lr: 0.004
    precondition_frequency: 10
    weight_decay: 0.01
scheduler: onecyclelr
scheduler_conf:
    anneal_strategy: linear
    cycle_momentum: false
    max_lr: 0.004
    pct_start: 0.02
    total_steps: 2500
network_conf:
    encoder: compact
    channels: 16
    hop_length: 240
    filter_scales:
    - 1.0
    - 0.5
    max_windows_ms:
    - 70
    - 30
    decoding: local
    refiner_channels: 96
    stride: 1
    max_aperiodicity: 1.0
    recurrent_units: null
    memory: long
    noncausal: false
    steady_pitch: true
    autocorrelation: false
    lookahead_ms: 18
rules_conf:
    gate: adaptive
    smoothing: steady
    leaps: kept
objective_conf:
    weights:
        cons: 0
        g: 0
        g_shift: 0
        pseudo: 0
        recon: 1.0
        aug: 0
        g_aug: 0
        ap: 0
        saturation: 0.1
        synth_pitch: 1.0
        synth_fine: 4.0
        synth_voicing: 1.5
        synth_ap: 1.2
        real_voicing: 1.0
        scene: 1.5
        steady: 1.5
        confidence: 0.0
    guide_margin: 0.5
    repulsion: 0.1
    min_snr_db: -6.0
    max_snr_db: 30.0
    max_gain_db: 6.0
    coloured_noise: false
    warmup_steps: 0
    voices_per_item: 3
    guide_half_harmonics: 0.0
    guide_lowest_hz: 0.0
    spectral_corner_hz: 1000.0
    hum_share: 0.0
    pseudo_in_validation: true
    scenes_per_item: 2
    teacher: large
crop_length: 28800
noise_scp: dump/raw/noise/wav.scp
music_scp: dump/raw/music/wav.scp
rooms_scp: dump/raw/rooms/wav.scp
collapse_patience: 300
pretrained_model: default
training_data_digest: b79157fcb6645a27
load_pretrained: true
slash_format: 2
required:
- output_dir
version: '202511'
distributed: false
