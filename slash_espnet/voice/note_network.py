"""The small network that says where notes begin and end. It runs in NumPy.

`training/notes/` makes its weights, from melodies whose notes are known.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from slash_espnet.results import Pitch
from slash_espnet.voice.note_cues import in_small_products, note_cues

WEIGHTS = Path(__file__).parents[1] / "pretrained/notes.npz"
# Each layer reads its own frame, and those this far before and after it.
DILATIONS = (1, 2, 4, 8, 16, 32, 3)
# The columns of its result: a note begins here; one sounds; and the pitch is on that note.
OUTPUTS = ONSET, SOUNDING, SETTLED = range(3)
BLOCK_FRAMES = 2048


def note_evidence(samples: np.ndarray, fs: int, pitch: Pitch) -> np.ndarray:
    """Return the probabilities (T, `OUTPUTS`) for a recording and its pitch every 10 ms."""
    cues, reach, blocks = note_cues(samples, fs, pitch), sum(DILATIONS), []
    for start in range(0, len(cues), BLOCK_FRAMES):
        first = max(0, start - reach)
        block = logits(cues[first : start + BLOCK_FRAMES + reach], _weights())
        blocks.append(block[start - first :][:BLOCK_FRAMES])
    return 0.5 + 0.5 * np.tanh(np.concatenate(blocks) / 2)


def logits(cues: np.ndarray, weights: Mapping[str, np.ndarray]) -> np.ndarray:
    """Run the network on (T, cues)."""
    hidden = cues
    for layer, apart in enumerate(DILATIONS):
        taps = np.zeros((len(hidden), 3, hidden.shape[1]), np.float32)
        taps[apart:, 0], taps[:, 1], taps[:-apart, 2] = hidden[:-apart], hidden, hidden[apart:]
        new = in_small_products(taps.reshape(len(taps), -1), weights[f"weight{layer}"])
        new += weights[f"bias{layer}"]
        np.maximum(new, 0, out=new)
        hidden = hidden + new if layer else new
    return in_small_products(hidden, weights["weight"]) + weights["bias"]


@cache
def _weights() -> dict[str, np.ndarray]:
    with np.load(WEIGHTS) as stored:
        return {name: x.astype(np.float32) for name, x in stored.items()}
