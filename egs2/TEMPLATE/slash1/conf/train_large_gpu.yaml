# The model "large": train_large.yaml for a GPU.
base: [train_large.yaml, parts/gpu.yaml]
batch_bins: 2724800         # 32 crops
max_epoch: 12
num_iters_per_epoch: 400
