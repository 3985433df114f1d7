# The paper's first ablation: no loss that knows the absolute pitch.
base: paper_losses.yaml
objective_conf: {weights: {g: 0, g_shift: 0, g_aug: 0, pseudo: 0}}
