# Adapts a model with a refiner to the background and the channel of your recordings, and keeps the
# result only if it helps. Use it with --pretrained_model, which also gives the network.
adapt_with: large

objective_conf:
    weights: {cons: 0, g: 0, g_shift: 0, pseudo: 0, recon: 0, aug: 0, g_aug: 0, ap: 0,
              synth_pitch: 1.0, synth_fine: 4.0, synth_voicing: 3.0, synth_ap: 1.2,
              real_voicing: 2.0, scene: 1.0}
    voicing_in_scenes: 4.0
    unvoiced_doubt: 0.15
    voices_per_item: 4
    scenes_per_item: 2
    streamed_share: 0.2

crop_length: 43200
batch_bins: 100000          # three crops
num_workers: 1
use_amp: true

optim: soap
optim_conf: {lr: 0.002, weight_decay: 0, betas: [0.9, 0.98], precondition_frequency: 10}
scheduler: trapezoid
scheduler_conf: {warmup_steps: 15, decay_share: 0.6}
max_epoch: 3
num_iters_per_epoch: 100
keep_nbest_models: 1
log_interval: 50
