# The model "live", with --pretrained_model naming the run of train_live_gpu.yaml.
base: [train_live.yaml, parts/finish.yaml]
max_epoch: 5
