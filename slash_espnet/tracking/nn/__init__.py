"""The tracker as a PyTorch module, for other models' training loops."""
