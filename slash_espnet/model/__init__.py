"""The model: its network, the rules that follow it, and their export to ONNX."""
