# The method of train_paper.yaml on the compact encoder: the base of the ablations.
base: ../train_paper.yaml
encoder: compact
encoder_conf: {channels: 16}
network_conf: {hop_length: 240}

crop_length: 14400
batch_bins: 80000
num_workers: 0
collapse_patience: 0        # a collapse is a result here
optim_conf: {lr: 0.005, betas: [0.9, 0.98]}
scheduler: onecyclelr
scheduler_conf: {max_lr: 0.005, pct_start: 0.1, cycle_momentum: false}
max_epoch: 1
num_iters_per_epoch: 1400
keep_nbest_models: 1
log_interval: 50
