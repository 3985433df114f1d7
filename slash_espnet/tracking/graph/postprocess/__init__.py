"""Rules that follow the network. None is the paper's."""
