"""The vocoder, notes and tuning. It needs only NumPy."""
