"""Inference, defined once in PyTorch, and the ONNX graphs that are made from it."""
