"""A formant synthesiser that sings. The note network learns from nothing like it."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from slash_espnet.results import Note

FS, FRAME_RATE = 24000, 1000
VOWELS_HZ = np.array(
    [[750, 1200, 2600], [480, 1850, 2600], [300, 2250, 3000], [500, 850, 2500], [330, 800, 2400]]
)
NASAL_HZ = np.array([250, 1100, 2400])


def sung(notes: list[Note], rng: np.random.Generator) -> tuple[np.ndarray, list[Note]]:
    """Return a take with vibrato, scoops, slides and consonants, and its notes as they are sung."""
    times = np.arange(round((notes[-1].end + 0.3) * FRAME_RATE)) / FRAME_RATE
    offsets = rng.uniform(-0.45, 0.45) + rng.normal(0, 0.12, len(notes))
    truth = [
        Note(x.start, x.end, x.f0 * 2 ** (y / 12), x.midi)
        for x, y in zip(notes, offsets, strict=True)
    ]
    pitch = np.full(len(times), 12 * np.log2(truth[0].f0))
    gain, hiss, formants = np.zeros(len(times)), np.zeros(len(times)), np.zeros((len(times), 3))
    rate, extent, vowel = rng.uniform(4.5, 7), rng.uniform(0, 1), VOWELS_HZ[0]
    formants[:] = vowel
    for before, note in zip([None, *truth], truth, strict=False):
        since, legato = times - note.start, before is not None and before.end > note.start - 0.01
        within = (since >= 0) & (times < note.end)
        slide = rng.uniform(0.04, min(0.25, note.end - note.start)) if legato else 0.001
        if before:
            reached = 0.5 + 0.5 * np.sin(np.pi * (since / slide).clip(-0.5, 0.5))
            pitch += 12 * np.log2(note.f0 / before.f0) * reached
        depth = extent * ((since - 0.15) / 0.25).clip(0, 1) * ((note.end - times) / 0.05).clip(0, 1)
        pitch += depth * np.sin(2 * np.pi * (rate * since + rng.random()))
        gain[within] = 10 ** ((rng.normal(0, 2) + rng.normal(0, 4) * since[within]) / 20)
        repeated = legato and before is not None and before.midi == note.midi
        join = rng.choice(
            ["melisma", "voiced", "unvoiced"], p=[0, 0.5, 0.5] if repeated else [0.3, 0.3, 0.4]
        )
        vowel = vowel if join == "melisma" else VOWELS_HZ[rng.integers(len(VOWELS_HZ))]
        formants[since >= 0] = vowel
        consonant = (since < 0) & (since > -rng.uniform(0.04, 0.08))
        if join == "voiced" and legato:
            gain[consonant] *= 10 ** (-rng.uniform(5, 15) / 20)
            formants[consonant] = NASAL_HZ
            pitch -= gaussian_filter1d(consonant * rng.uniform(0, 2), 15)
        elif join == "unvoiced":
            gain[consonant], hiss[consonant] = 0, rng.uniform(0, 0.3)
        if (join == "unvoiced" or not legato) and rng.random() < 0.5:
            pitch -= within * rng.uniform(0.5, 3) * np.exp(-since.clip(0) / rng.uniform(0.02, 0.06))
    wander = gaussian_filter1d(rng.normal(size=len(times)), 40)
    pitch += 0.1 * wander / wander.std()
    smooth = gaussian_filter1d(gain, 7), gaussian_filter1d(formants, 12, axis=0)
    return _voice(2 ** (pitch / 12), *smooth, hiss, rng), truth


def _voice(
    f0: np.ndarray,
    gain: np.ndarray,
    formants: np.ndarray,
    hiss: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    frames = np.arange(len(f0))
    at = np.arange(len(f0) * FS // FRAME_RATE) * FRAME_RATE / FS
    phase, audio = 2 * np.pi * np.cumsum(np.interp(at, frames, f0)) / FS, np.zeros(len(at))
    hz = f0[:, None] * np.arange(1, 5000 // f0.min())
    peaks = 1 / np.abs(1 + 1j * (hz[..., None] - formants[:, None]) / 90)
    levels = (peaks @ [1, 0.5, 0.25]) * (hz < 5000) / np.sqrt(hz)
    levels *= gain[:, None] / np.linalg.norm(levels, axis=1, keepdims=True)
    for order, level in enumerate(levels.T, start=1):
        audio += np.interp(at, frames, level) * np.sin((order * phase % (2 * np.pi)).astype("f4"))
    noise = sosfilt(butter(2, 2000, "high", fs=FS, output="sos"), rng.normal(size=len(at)))
    return 0.1 * (audio + noise * np.interp(at, frames, hiss + 0.01 * gain + 0.002))
