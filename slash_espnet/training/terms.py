"""The losses under their keys in a configuration's ``weights``."""

from collections.abc import Callable

from torch import Tensor

from slash_espnet.training.additions import recording_losses, steady_losses, synthesis_losses
from slash_espnet.training.batch import Batch
from slash_espnet.training.paper.consistency_loss import consistency_loss, noisy_pitch_loss
from slash_espnet.training.paper.guide_loss import guide_loss, noisy_guide_loss, shifted_guide_loss
from slash_espnet.training.paper.noisy_aperiodicity_loss import noisy_aperiodicity_loss
from slash_espnet.training.paper.pseudo_loss import pseudo_loss
from slash_espnet.training.paper.reconstruction_loss import reconstruction_loss

TERMS: dict[str, Callable[[Batch], Tensor]] = {
    "cons": consistency_loss,
    "g": guide_loss,
    "g_shift": shifted_guide_loss,
    "pseudo": pseudo_loss,
    "recon": reconstruction_loss,
    "aug": noisy_pitch_loss,
    "g_aug": noisy_guide_loss,
    "ap": noisy_aperiodicity_loss,
    # The rest are our additions.
    "saturation": recording_losses.saturation_loss,
    "synth_pitch": synthesis_losses.synth_pitch,
    "synth_fine": synthesis_losses.synth_fine,
    "synth_voicing": synthesis_losses.synth_voicing,
    "synth_ap": synthesis_losses.synth_aperiodicity,
    "real_voicing": recording_losses.real_voicing,
    "scene": recording_losses.scene_loss,
    "steady": steady_losses.steady_loss,
    "confidence": steady_losses.confidence_loss,
}
NEED_VOICES = frozenset({"synth_pitch", "synth_fine", "synth_voicing", "synth_ap"})
NEED_SCENES = frozenset({"scene", "steady", "confidence"})
NEED_REFINER = NEED_VOICES - {"synth_pitch"} | NEED_SCENES | {"real_voicing"}
