"""The rules that follow the network.

They read columns of its table, shaped (B, 1, T, 1), which pooling takes with no change of shape.
"""
