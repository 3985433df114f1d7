"""Thin adapters that hand the network and its objective to ESPnet."""
