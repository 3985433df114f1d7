"""The subcommands for ESPnet's TTS and singing recipes."""

from slash_espnet.cli.tts import tts_pitch

COMMANDS = (tts_pitch,)
