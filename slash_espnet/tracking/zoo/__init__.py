"""Finding, fetching and packing trained models."""
