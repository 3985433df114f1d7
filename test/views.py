"""Stand-ins for a batch and a network's estimates, with values that a test chooses."""

from types import SimpleNamespace

import torch

from slash_espnet.model.encoders.encoding import Encoding
from slash_espnet.model.network import Estimate
from slash_espnet.model.refining.refiner import Refinement
from slash_espnet.training.objective_settings import ObjectiveSettings

MASK = torch.tensor([[True, True, False]])


def encoding(probabilities, hz):
    logits = torch.tensor([[probabilities]]).log()
    return Encoding(logits, torch.tensor([[hz]]).log2(), logits, logits)


def view(log2_f0, aperiodicity=0.5, voicing=0.0):
    """An estimate that is sure of each frame's F0; its refiner agrees with its encoder."""
    log2_f0 = torch.as_tensor(log2_f0, dtype=torch.float32).reshape(1, -1)
    zeros = torch.zeros_like(log2_f0)
    bands = (zeros[..., None] + torch.as_tensor(aperiodicity)).logit().expand(-1, -1, 8)
    encoded = Encoding(zeros[..., None], log2_f0[..., None], bands, bands)
    return Estimate(encoded, log2_f0, Refinement(log2_f0, zeros + voicing, bands, *[zeros] * 3))


def batch_with(**parts):
    usual = {"mask": MASK, "settings": ObjectiveSettings(), "bin_weights": None}
    return SimpleNamespace(**usual | parts, per_voice=lambda x: x, per_scene=lambda x: x)
