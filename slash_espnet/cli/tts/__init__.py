"""The subcommands for ESPnet's TTS and singing recipes."""
