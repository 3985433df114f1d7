"""The losses and the training audio that are ours and not the paper's."""
