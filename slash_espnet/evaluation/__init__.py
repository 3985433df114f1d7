"""Scoring pitch against labels, the peers to compare with, and plots."""
