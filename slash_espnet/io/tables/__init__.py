"""Pitch as text: our own results, other trackers' and labels."""
