"""The training objective: plain PyTorch, with no labels and nothing of ESPnet."""
