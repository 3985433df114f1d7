"""SLASH: pitch, voicing and aperiodicity from a model trained without labels.

Names are imported when first used, so importing the package loads neither PyTorch nor ESPnet.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slash_espnet.support.dependencies import needing, require_packages

if TYPE_CHECKING:
    from slash_espnet.plugin.launcher import register_pitch_extractor as register_pitch_extractor
    from slash_espnet.plugin.model import ESPnetSlashModel as ESPnetSlashModel
    from slash_espnet.plugin.pitch_extract import SlashPitch as SlashPitch
    from slash_espnet.plugin.task import SlashTask as SlashTask
    from slash_espnet.results import Note as Note
    from slash_espnet.results import Notes as Notes
    from slash_espnet.results import Pitch as Pitch
    from slash_espnet.results import VocoderFeatures as VocoderFeatures
    from slash_espnet.tracking.live import PitchStream as PitchStream
    from slash_espnet.tracking.nn.module import PitchBatch as PitchBatch
    from slash_espnet.tracking.nn.module import SlashModule as SlashModule
    from slash_espnet.tracking.range_check import RangeWarning as RangeWarning
    from slash_espnet.tracking.tracker import NoVoiceWarning as NoVoiceWarning
    from slash_espnet.tracking.tracker import Speech2Pitch as Speech2Pitch
    from slash_espnet.voice.synthesis import synthesize as synthesize

__version__ = "0.1.0"

_HOMES = {
    "ESPnetSlashModel": "plugin.model",
    "NoVoiceWarning": "tracking.tracker",
    "Note": "results",
    "Notes": "results",
    "Pitch": "results",
    "PitchBatch": "tracking.nn.module",
    "PitchStream": "tracking.live",
    "RangeWarning": "tracking.range_check",
    "SlashModule": "tracking.nn.module",
    "SlashPitch": "plugin.pitch_extract",
    "SlashTask": "plugin.task",
    "Speech2Pitch": "tracking.tracker",
    "VocoderFeatures": "results",
    "register_pitch_extractor": "plugin.launcher",
    "synthesize": "voice.synthesis",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in ("ESPnetSlashModel", "SlashPitch", "SlashTask"):
        require_packages("espnet2", feature=name)
    with needing(name):
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])
