# The paper's third ablation: a plain L1 norm for the energy distance, and no L_ap.
base: paper_losses.yaml
objective_conf: {weights: {ap: 0}, repulsion: 0}
