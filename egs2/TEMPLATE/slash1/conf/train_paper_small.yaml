# The model "paper": train_paper.yaml for one CPU core. Its encoder is narrower, at a 10 ms hop, and
# it trains on short crops with a faster optimiser.
network_conf:
    encoder: paper
    channels: 16
    recurrent_units: 96
    hop_length: 240
    max_aperiodicity: 0.85

objective_conf:
    guide_half_harmonics: 1.0
    guide_lowest_hz: 65.0
    spectral_corner_hz: 1000.0
    hum_share: 0.5
    pseudo_in_validation: false

crop_length: 9600           # 0.4 s
batch_bins: 80000           # nine crops
num_workers: 0

optim: soap
optim_conf: {lr: 0.002, weight_decay: 0.01, betas: [0.9, 0.98], precondition_frequency: 20}
scheduler: onecyclelr
# total_steps is max_epoch times num_iters_per_epoch, over accum_grad.
scheduler_conf: {max_lr: 0.002, total_steps: 4000, pct_start: 0.05, cycle_momentum: false, anneal_strategy: linear}
max_epoch: 8
num_iters_per_epoch: 500
keep_nbest_models: 1
log_interval: 100
collapse_patience: 1000
