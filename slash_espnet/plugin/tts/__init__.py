"""Pitch as ESPnet's TTS and singing recipes take it."""
