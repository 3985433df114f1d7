# The paper's second ablation: the guide, but no pseudo spectrogram.
base: paper_losses.yaml
objective_conf: {weights: {pseudo: 0}}
