# "large" for one or more GPUs and hundreds of hours of audio. Its sizes are an extrapolation from
# CPU runs. It has never been run on a GPU, nor to its end.
base: train_large.yaml
objective_conf: {warmup_steps: 300, voices_per_item: 4, scenes_per_item: 3}

crop_length: 96000          # 4 s
batch_bins: 1500000         # 16 crops, shared out among the GPUs
batch_reuse: 1
num_workers: 4              # they only read and crop; the GPU makes the voices and scenes
use_amp: false

optim_conf: {lr: 0.004, weight_decay: 0.01}
scheduler_conf: {warmup_steps: 300, decay_share: 0.2}
max_epoch: 50               # 890 hours of crops in all
num_iters_per_epoch: 1000
log_interval: 100
