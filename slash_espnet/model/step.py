"""The step: a block of audio and a state go in, and frames come out.

A file is long blocks that overlap, each with a new state. A stream is short ones that share it.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import band_to_bins, periodic_share
from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.spectrum import FFT_SIZE
from slash_espnet.model.frames import NODES, Frames
from slash_espnet.model.interface import Geometry
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.rules.smoothing import f0_and_smoothing
from slash_espnet.model.state import State

SILENT_LOGIT = -20.0
LEVEL_WINDOW = 480
# Short of the resampler's ringing at the start of a recording, seen from the second frame.
DC_WINDOW = 360


def geometry_of(network: SlashNetwork) -> Geometry:
    """Describe the blocks that `step` takes."""
    return Geometry(
        network.hop_length,
        network.stride,
        network.delay,
        max(network.context[0], network.delay * network.hop_length + FFT_SIZE // 2),
        network.context[1],
        network.causal,
        network.refiner is not None,
        network.encoder.range_hz,
        NODES - 1 if network.path else 0,
    )


def step(network: SlashNetwork, audio: Tensor, state: State, by_head: bool = True) -> Frames:
    """Analyse a block (B, N) into frames (B, T), which are ``network.delay`` frames late."""
    model = geometry_of(network)
    estimate = network.step(audio[:, model.before - network.context[0] :], state)
    refinement = estimate.refinement
    log2_f0, smoothing = estimate.log2_f0, torch.zeros_like(estimate.log2_f0)
    if refinement:
        log2_f0, smoothing = f0_and_smoothing(refinement, network.settings.network_conf)
    aperiodicity = (refinement or estimate.encoding).aperiodicity_logits

    def around_frames(size: int) -> Tensor:
        late = max(model.delay * model.hop_length, size // 2 - model.after)
        return audio[:, model.before - late - size // 2 : size // 2 - late - model.after or None]

    if refinement and by_head:
        voicing = refinement.voicing_logits
    else:
        windows = around_frames(FFT_SIZE).unfold(1, FFT_SIZE, model.hop_length)
        voicing = _by_the_papers_rule(windows, log2_f0, aperiodicity)
    level_db, silent = level_and_silence(around_frames(LEVEL_WINDOW), model.hop_length)
    voicing = torch.where(silent, SILENT_LOGIT, voicing)
    others = [aperiodicity[..., :0]] * 2
    if estimate.choice:
        late = network.refiner.delay if network.refiner else 0
        others = [
            state.delay(("choice", i), x[..., 1:], late) for i, x in enumerate(estimate.choice)
        ]
    return Frames(log2_f0, voicing, level_db, smoothing, aperiodicity, *others)


def _by_the_papers_rule(windows: Tensor, log2_f0: Tensor, aperiodicity: Tensor) -> Tensor:
    # The envelope needs double precision, which Apple's GPUs lack.
    host = torch.device("cpu") if windows.is_mps else windows.device
    envelope = log_envelope(windows.to(host), log2_f0.exp2().to(host), SAMPLE_RATE)
    share = periodic_share(envelope.exp().to(windows.device), band_to_bins(aperiodicity).exp())
    return share.logit(1e-6)


def level_and_silence(audio: Tensor, hop_length: int) -> tuple[Tensor, Tensor]:
    """Return dB and booleans (B, T) for audio (B, N) that whole windows cover exactly.

    Windows overlap, so their variance is put together from that of short pieces.
    """
    size = math.gcd(hop_length, (LEVEL_WINDOW - DC_WINDOW) // 2)
    pieces = audio.reshape(len(audio), -1, size)
    means = pieces.mean(dim=-1, keepdim=True)
    centred = pieces - means
    count, edge = LEVEL_WINDOW // size, (LEVEL_WINDOW - DC_WINDOW) // 2 // size
    both = torch.cat([means, (centred * centred).mean(dim=-1, keepdim=True)], dim=-1)
    means, variances = both.unfold(1, count, hop_length // size).split(1, dim=2)
    # Weights of the pieces in the two windows.
    inner = F.pad(torch.ones(count - 2 * edge, device=audio.device), (edge, edge))
    weights = torch.stack([torch.ones_like(inner) / count, inner / (count - 2 * edge)])
    offsets = (means * weights).sum(dim=-1, keepdim=True)
    apart = means - offsets
    spread, ripple = ((variances + apart * apart) * weights).sum(dim=-1).sqrt().unbind(dim=-1)
    # Digital silence, or a bare DC offset with the ripple that resampling gives it.
    silent = (spread < 1e-10) | (ripple < 3e-4 * offsets[:, :, 1, 0].abs())
    return (spread + 1e-10).log() * (20 / math.log(10)), silent
