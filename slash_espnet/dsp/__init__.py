"""Batched, differentiable signal processing. Knows nothing of networks or ESPnet.

Shapes: B items, N samples, T frames, K spectral bins, F pitch bins.
"""
