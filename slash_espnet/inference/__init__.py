"""Using a trained model. Nothing here imports ESPnet's task machinery."""
