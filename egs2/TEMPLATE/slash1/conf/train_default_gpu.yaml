# train_default.yaml for a GPU, and the first run of the model "default".
base: [train_default.yaml, parts/gpu.yaml]
