"""Measurements against the peers in one run: ``python -m slash_espnet.benchmarks.<name>``."""
