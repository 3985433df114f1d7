# The paper's signal processing to the letter, kept from collapsing by a warm-up and a penalty.
encoder: compact
encoder_conf: {channels: 16}
network_conf: {hop_length: 240, decoding: local}
objective_conf: {warmup_steps: 150, weights: {saturation: 0.1}}

crop_length: 14400
batch_bins: 80000
num_workers: 0
collapse_patience: 0        # a collapse is a result here
optim: adamw
optim_conf: {lr: 0.004}
scheduler: onecyclelr
scheduler_conf: {max_lr: 0.004, pct_start: 0.1, cycle_momentum: false}
max_epoch: 2
num_iters_per_epoch: 300
keep_nbest_models: 1
log_interval: 50
