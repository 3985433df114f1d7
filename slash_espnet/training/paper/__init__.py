"""The paper's losses, one equation to a file. F0 is in log2 Hz throughout.

A loss is a function from a `Batch` to a scalar. To add one, write that function, give it a key
in ``terms.py`` and a weight of 0 in `LossWeights`.
"""
