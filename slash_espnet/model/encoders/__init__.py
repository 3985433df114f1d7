"""The pitch encoders, each with its settings and its fused form."""
