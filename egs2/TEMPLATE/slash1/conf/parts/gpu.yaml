# What a GPU changes: far larger batches, none of which is used twice.
objective_conf: {voices_per_item: 4}

crop_length: 86400          # 3.6 s
batch_bins: 2033600         # 24 crops, shared out among the GPUs
batch_reuse: 1
batches_at_once: 10
num_workers: 5              # they only read and crop; the GPU makes the voices and scenes

optim_conf: {precondition_frequency: 20}
scheduler_conf: {warmup_steps: 100}
max_epoch: 14
num_iters_per_epoch: 300
log_interval: 100
