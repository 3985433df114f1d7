"""The subcommands for ESPnet's TTS and singing recipes."""

from slash_espnet.cli.tts import tts_check, tts_compare, tts_pitch, tts_share

COMMANDS = (tts_check, tts_compare, tts_pitch, tts_share)
