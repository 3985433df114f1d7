"""Fitting the note network to takes whose notes are known."""

from collections.abc import Sequence

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.results import Pitch
from slash_espnet.support.messages import progress_bar
from slash_espnet.training.notes.tunes import Step
from slash_espnet.voice.note_cues import BANDS, CUES
from slash_espnet.voice.note_network import DILATIONS, ONSET, OUTPUTS, SETTLED, SOUNDING

CHANNELS, BATCH, CROP_FRAMES, LEARNING_RATE = 72, 16, 400, 0.004
# An onset is taught as a bell of this many frames, and a settled pitch as one of these semitones.
ONSET_FRAMES, SETTLED_SEMITONES = 1.5, 0.5
LOSS_WEIGHTS = (4.0, 1.0, 0.5)


def targets_of(tune: Sequence[Step], pitch: Pitch) -> np.ndarray:
    """Return what the network should say (T, `OUTPUTS`) of a take that was tracked."""
    time, semitones = np.arange(len(pitch.f0)), 69 + 12 * np.log2(pitch.continuous_f0 / 440)
    targets = np.zeros((len(time), len(OUTPUTS)), np.float32)
    for note in tune:
        frames = slice(note.start, note.end)
        off = (semitones[frames] - note.pitch) / SETTLED_SEMITONES
        bell = np.exp(-0.5 * ((time - note.start) / ONSET_FRAMES) ** 2)
        targets[:, ONSET], targets[frames, SOUNDING] = np.maximum(targets[:, ONSET], bell), 1
        targets[frames, SETTLED] = np.exp(-0.5 * off**2)
    return targets


class NoteNetwork(nn.Module):
    """`note_network.logits`, in the form that can learn."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [CUES] + [CHANNELS] * (len(DILATIONS) - 1)
        self.layers = nn.ModuleList(nn.Linear(3 * size, CHANNELS) for size in sizes)
        self.last = nn.Linear(CHANNELS, len(OUTPUTS))

    def forward(self, cues: Tensor) -> Tensor:
        hidden = cues
        for index, (layer, apart) in enumerate(zip(self.layers, DILATIONS, strict=True)):
            padded = F.pad(hidden, (0, 0, apart, apart))
            taps = torch.cat([padded[:, : -2 * apart], hidden, padded[:, 2 * apart :]], dim=-1)
            hidden = hidden + layer(taps).relu() if index else layer(taps).relu()
        return self.last(hidden)

    def weights(self) -> dict[str, np.ndarray]:
        """Return what `note_network.logits` takes."""
        layers = {**{str(n): x for n, x in enumerate(self.layers)}, "": self.last}
        return {
            f"{kind}{name}": np.ascontiguousarray(values.detach().numpy().T)
            for name, layer in layers.items()
            for kind, values in layer.named_parameters()
        }


def learn(cues: Tensor, targets: Tensor, steps: int) -> NoteNetwork:
    """Train from scratch on takes (N, T, `CUES`) and their targets."""
    network, weights = NoteNetwork(), torch.tensor(LOSS_WEIGHTS)
    optimiser = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, steps + 1, pct_start=0.1
    )
    with progress_bar(steps, "step") as bar:
        for _ in range(steps):
            takes = torch.randint(len(cues), (BATCH, 1))
            frames = torch.randint(cues.shape[1] - CROP_FRAMES, (BATCH, 1)) + torch.arange(
                CROP_FRAMES
            )
            batch = cues[takes, frames].float()
            # Real voices change their colour by more, or less, than the made ones.
            batch[..., :BANDS] *= torch.empty(BATCH, 1, 1).uniform_(0.7, 1.3)
            wanted = targets[takes, frames].float()
            loss = F.binary_cross_entropy_with_logits(network(batch), wanted, weights)
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            bar.update()
    return network
