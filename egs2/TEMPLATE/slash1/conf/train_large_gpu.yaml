# The model "large": train_large.yaml for a GPU, with far larger batches.
base: train_large.yaml
objective_conf: {voices_per_item: 4}

crop_length: 86400          # 3.6 s
batch_bins: 2724800         # 32 crops, shared out among the GPUs
batch_reuse: 1
batches_at_once: 10
num_workers: 5              # they only read and crop; the GPU makes the voices and scenes

optim_conf: {precondition_frequency: 20}
scheduler_conf: {warmup_steps: 100}
max_epoch: 12
num_iters_per_epoch: 400
log_interval: 100
