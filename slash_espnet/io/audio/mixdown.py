"""Mixing channels to one without losing the voice, and telling when they hold different sounds."""

import numpy as np

WINDOW_SECONDS = 0.025
# A channel is inverted where its correlation with the mix is under this, and only for so much
# evidence: 0.1 s of exact opposites, or seconds of a loose likeness.
OPPOSED, SWITCH_SECONDS = -0.35, 0.1
# What is this far under the loudest sound so far is little evidence.
FAINT_POWER = 1e-3
# Spectra are compared over this long, in this band, and at so many places of a block.
SPECTRUM_SECONDS, BAND_HZ, MOST_SPECTRA = 0.064, (50, 4000), 64
# One voice gives spectra at least this alike, even through two microphones in a room.
ALIKE = 0.55
# A channel with less of the loudest one's power disturbs nothing.
AUDIBLE_POWER = 0.01
MOST_DIFFERENCE = 0.1
DIFFERENT = (
    "its channels hold different sounds, and were mixed; "
    "choose the voice's with --channel, or channel= in Python"
)


class Mixdown:
    """Averages the channels of one recording, block by block. One that would cancel is inverted."""

    def __init__(self, fs: int, channels: int) -> None:
        self._fs, self._window = fs, round(WINDOW_SECONDS * fs)
        self._evidence, self._loudest = np.zeros(channels), np.zeros(channels)
        self._products = np.zeros((channels, channels))
        self._unseen = np.zeros((channels, 0), np.float32)

    @property
    def difference(self) -> float:
        """0 if the audible channels hold one sound, whatever its delay and sign; at most 1."""
        power = self._products.diagonal()
        heard = np.flatnonzero(power > AUDIBLE_POWER * power.max())
        likeness = self._products[np.ix_(heard, heard)] / np.sqrt(np.outer(*[power[heard]] * 2))
        return float(max(0, 1 - likeness.min(initial=1) / ALIKE))

    def __call__(self, block: np.ndarray) -> np.ndarray:
        """Return the mix of the next float32 (frames, channels)."""
        mix, *others = channels = np.array(block.T, order="C")
        if others and len(block):
            self._compare(channels)
            for index, samples in enumerate(others):
                mix += self._signs(index, mix, samples) * samples
        return mix / len(channels)

    def _signs(self, channel: int, mix: np.ndarray, samples: np.ndarray) -> np.ndarray | int:
        """Find the best path through the two signs, where each switch has a cost."""
        count = max(1, round(len(mix) / self._window))
        size = len(mix) // count
        first, second = (x[: count * size].reshape(count, size) for x in (mix, samples))
        first, second = (x - x.mean(axis=1, keepdims=True) for x in (first, second))
        own, other, both = (
            np.einsum("ij,ij->i", *pair).astype(np.float64) / size
            for pair in ((first, first), (second, second), (first, second))
        )
        power = np.sqrt(own * other) + 1e-60
        self._loudest[channel] = loudest = max(self._loudest[channel], power.max())
        sureness = np.arctanh((both / power).clip(-0.99, 0.99))
        weights = size / self._fs * power / (power + FAINT_POWER * loudest)
        leads, lead = [], self._evidence[channel]
        for evidence in ((np.arctanh(OPPOSED) - sureness) * weights).tolist():
            leads.append(lead := min(max(lead, -SWITCH_SECONDS), SWITCH_SECONDS) + evidence)
        self._evidence[channel], signs = lead, [-1 if lead > 0 else 1]
        for lead in reversed(leads[:-1]):
            signs.append(signs[-1] if abs(lead) < SWITCH_SECONDS else -1 if lead > 0 else 1)
        if min(signs) > 0:
            return 1
        centres = size * (np.arange(count) + 0.5)
        return np.interp(np.arange(len(mix)), centres, signs[::-1]).astype(np.float32)

    def _compare(self, channels: np.ndarray) -> None:
        size = 2 ** round(np.log2(SPECTRUM_SECONDS * self._fs))
        joined = np.concatenate([self._unseen, channels], axis=1)
        whole, self._unseen = np.split(joined, [joined.shape[1] // size * size], axis=1)
        frames = whole.reshape(len(whole), -1, size)
        frames = frames[:, :: 1 + frames.shape[1] // MOST_SPECTRA] * np.hanning(size)
        low, high = (max(2, round(hz * size / self._fs)) for hz in BAND_HZ)
        spectra = np.abs(np.fft.rfft(frames)[..., low:high]).reshape(len(whole), -1)
        self._products += spectra @ spectra.T
