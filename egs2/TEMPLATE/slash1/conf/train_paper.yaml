# The paper's encoder, losses, weights, decoding, voicing rule, optimiser and batch. It needs a GPU.
# The marked settings depart from the paper's text; docs/method.md says why.
encoder: paper
encoder_conf:
    channels: 128
network_conf:
    hop_length: 120         # 5 ms
    filter_scales: [0.5]
    max_windows_ms: [null]
    decoding: mean
    max_aperiodicity: 0.85          # a departure

objective_conf:
    weights: {cons: 10.0, g: 1.0, g_shift: 1.0, pseudo: 10.0, recon: 5.0, aug: 1.0, g_aug: 1.0, ap: 1.0}
    guide_margin: 0.5
    repulsion: 0.1
    min_snr_db: -6.0
    max_gain_db: 6.0
    guide_half_harmonics: 1.0       # a departure
    guide_lowest_hz: 65.0           # a departure
    spectral_corner_hz: 1000.0      # a departure
    hum_share: 0.5
    pseudo_in_validation: false

# Padded samples. LibriTTS-R averages 5.6 s, so this is about 17 utterances.
batch_type: numel
batch_bins: 2200000
num_workers: 4

optim: adamw
optim_conf: {lr: 2.0e-4}
max_epoch: 100
num_iters_per_epoch: 1000
keep_nbest_models: 5
log_interval: 100
# With no warm-up, every frame turns unvoiced until the guide has taught the pitch.
collapse_patience: 5000
