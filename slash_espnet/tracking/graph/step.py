"""The step: a block of audio and a state go in, and frames come out.

Offline tracking is this on long blocks, and a stream is this on short ones.
"""

import math

import torch
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import band_to_bins, periodic_share
from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.spectrum import FFT_SIZE
from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.state import State
from slash_espnet.tracking.engine import Controls, Geometry
from slash_espnet.tracking.frames import Frames
from slash_espnet.tracking.graph.level import LEVEL_WINDOW, level_and_silence
from slash_espnet.tracking.graph.postprocess.live_gate import live_gate
from slash_espnet.tracking.graph.postprocess.smoothing import (
    SAME_NOTE_CENTS,
    smoothing_offset,
    steady_so_far,
)
from slash_espnet.tracking.graph.postprocess.units import STOPPED_LOGITS

SILENT_LOGIT = -20.0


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
    )


def step(
    network: SlashNetwork, audio: Tensor, state: State, controls: Controls, by_head: bool = True
) -> Frames:
    """Analyse a block (B, N) into frames (B, T), which are ``network.delay`` frames late."""
    model = geometry_of(network)
    candidates = controls.lowest_candidate, controls.highest_candidate
    estimate = network.step(audio[:, model.before - network.context[0] :], state, candidates)
    refinement = estimate.refinement
    log2_f0 = unsmoothed = (refinement or estimate).log2_f0
    aperiodicity = (refinement or estimate.encoding).aperiodicity_logits
    if refinement:
        same_note = SAME_NOTE_CENTS[network.settings.smoothing]
        smoothing = smoothing_offset(refinement, same_note) * controls.smooth
        log2_f0 = log2_f0 + smoothing * steady_so_far(log2_f0, refinement.voicing_logits, state)
    else:
        smoothing = torch.zeros_like(log2_f0)
    log2_f0 = log2_f0.clamp(controls.lowest, controls.highest)

    def around_frames(size: int) -> Tensor:
        late = model.delay * model.hop_length
        return audio[:, model.before - late - size // 2 : size // 2 - late - model.after or None]

    if refinement and by_head:
        voicing = refinement.voicing_logits
    else:
        windows = around_frames(FFT_SIZE).unfold(1, FFT_SIZE, model.hop_length)
        voicing = _by_the_papers_rule(windows, log2_f0, aperiodicity)
    level_db, silent = level_and_silence(around_frames(LEVEL_WINDOW), model.hop_length)
    voicing = torch.where(silent, SILENT_LOGIT, voicing)
    gated = voicing
    if refinement and by_head and network.settings.gate == "sparing":
        stopped = live_gate(voicing, level_db, log2_f0, SAMPLE_RATE / model.hop_length, state)
        stopped = stopped & (controls.gate_db < math.inf)
        gated = torch.where(stopped, voicing.minimum(controls.threshold - STOPPED_LOGITS), voicing)
    return Frames(log2_f0, gated, level_db, unsmoothed, voicing, smoothing, aperiodicity)


def as_table(frames: Frames) -> Tensor:
    """Return the table (B, T, columns) that `Frames.of` reads."""
    return torch.cat([*(x[..., None] for x in frames[:-1]), frames.aperiodicity], dim=-1)


def _by_the_papers_rule(windows: Tensor, log2_f0: Tensor, aperiodicity: Tensor) -> Tensor:
    # The envelope needs double precision, which Apple's GPUs lack.
    host = torch.device("cpu") if windows.is_mps else windows.device
    envelope = log_envelope(windows.to(host), log2_f0.exp2().to(host), SAMPLE_RATE)
    share = periodic_share(envelope.exp().to(windows.device), band_to_bins(aperiodicity).exp())
    return share.logit(1e-6)
