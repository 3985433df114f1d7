# The model "default", with --pretrained_model naming the run of train_default_gpu.yaml.
base: [train_default.yaml, parts/finish.yaml]
