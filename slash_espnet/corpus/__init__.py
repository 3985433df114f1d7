"""Corpora: their inputs, the results in an output folder, and the summary."""
