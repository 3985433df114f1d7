"""Self-synthesis: audio whose pitch is known because we chose it."""
