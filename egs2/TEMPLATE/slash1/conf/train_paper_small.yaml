# The model "paper": train_paper.yaml for one CPU core. It has a narrower encoder at a 10 ms hop,
# short crops, and a higher learning rate that rises and falls once.
base: train_paper.yaml
encoder_conf: {channels: 16, recurrent_units: 96}
network_conf: {hop_length: 240}

crop_length: 9600           # 0.4 s
batch_bins: 80000           # nine crops
num_workers: 0

optim_conf: {lr: 0.002, betas: [0.9, 0.98]}
scheduler: onecyclelr
scheduler_conf: {max_lr: 0.002, pct_start: 0.05, cycle_momentum: false}
max_epoch: 4
num_iters_per_epoch: 1200
keep_nbest_models: 1
collapse_patience: 1000
