"""The paper's pitch encoder, after NANSY++ (Choi et al., 2023)."""

import torch
import torch.nn.functional as F
from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

from slash_espnet.dsp.band_aperiodicity import BANDS
from slash_espnet.dsp.cqt import SCOPE_BINS
from slash_espnet.dsp.grid import PITCH_BINS, pitch_bins
from slash_espnet.network.encoding import Encoding, PitchEncoder
from slash_espnet.network.memory import Memory


class _HalvingBlock(nn.Module):
    """A residual block along frequency. It normalises each frame alone, so padding is inert."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.branch = nn.Sequential(
            nn.GroupNorm(1, channels),
            nn.GELU(),
            nn.Conv1d(channels, channels, 3, padding=1),
            nn.GroupNorm(1, channels),
            nn.GELU(),
            nn.Conv1d(channels, channels, 3, padding=1),
        )
        self.bypass = nn.Conv1d(channels, channels, 1)

    def forward(self, x: Tensor) -> Tensor:
        return F.avg_pool1d(self.branch(x) + self.bypass(x), 2)


class PaperEncoder(PitchEncoder):
    """Convolutions along frequency, then a bidirectional GRU and two linear heads.

    The recurrent and hidden sizes are unpublished; each is twice ``channels`` here.
    """

    delay = None
    range_hz = (20.0, 2000.0)
    log2_f0: Tensor

    def __init__(self, cqts: int, channels: int) -> None:
        super().__init__()
        self.summary_size = 2 * channels
        self.convolutions = nn.Sequential(
            nn.Conv1d(cqts, channels, 7, padding=3),
            _HalvingBlock(channels),
            _HalvingBlock(channels),
        )
        self.gru = nn.GRU(
            channels * (SCOPE_BINS // 4), 2 * channels, batch_first=True, bidirectional=True
        )
        self.hidden = nn.Linear(4 * channels, self.summary_size)
        self.pitch = nn.Linear(self.summary_size, PITCH_BINS)
        self.aperiodicity = nn.Linear(self.summary_size, BANDS)
        self.register_buffer("log2_f0", pitch_bins(), persistent=False)

    def forward(self, cqt: Tensor, frames: Tensor | None, memory: Memory) -> Encoding:
        items, steps = cqt.shape[:2]
        # Log magnitudes of speech, brought to about zero mean and unit variance.
        x = ((cqt + 1e-5).log() + 7) / 2
        x = self.convolutions(x.flatten(0, 1)).reshape(items, steps, -1).float()
        counts = torch.full((items,), steps) if frames is None else frames.cpu()
        with torch.autocast(cqt.device.type, enabled=False):
            packed = pack_padded_sequence(x, counts, batch_first=True, enforce_sorted=False)
            x = pad_packed_sequence(self.gru(packed)[0], batch_first=True, total_length=steps)[0]
            hidden = self.hidden(x).relu()
            logits = self.pitch(hidden)
            return Encoding(
                logits, self.log2_f0.expand_as(logits), self.aperiodicity(hidden), hidden
            )
