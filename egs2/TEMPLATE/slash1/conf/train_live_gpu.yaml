# train_live.yaml for a GPU, and the first run of the model "live".
base: [train_live.yaml, parts/gpu.yaml]
