"""Pitch correction beside Praat's overlap-add, on a labelled set of singing such as MIR-1K."""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
import parselmouth
from parselmouth.praat import call

from slash_espnet import Speech2Pitch
from slash_espnet.evaluation.alignment import mel_powers
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.support import markdown
from slash_espnet.voice.repitch import edit_in_place, resynthesised
from slash_espnet.voice.scales import corrections, scale_of

LOWEST_HZ, HIGHEST_HZ = 70, 900


def _by_praat(audio: np.ndarray, fs: int, times: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """Give Praat's own contour the same change."""
    whole = call(parselmouth.Sound(audio, fs), "To Manipulation", 0.01, LOWEST_HZ, HIGHEST_HZ)
    tier = call(whole, "Extract pitch tier")
    points = call(call(tier, "Down to TableOfReal", "Hertz"), "To Matrix").values
    call(tier, "Remove points between", 0, len(audio) / fs)
    for time, hz in points:
        call(tier, "Add point", time, hz * np.interp(time, times, ratio))
    call([whole, tier], "Replace pitch tier")
    return call(whole, "Get resynthesis (overlap-add)").values[0]


def _heard(audio: np.ndarray, fs: int, times: np.ndarray) -> list[np.ndarray]:
    """Return Praat's F0 and harmonicity, and the level in ten wide bands."""
    sound = parselmouth.Sound(audio, fs)
    pitch = sound.to_pitch_ac(0.01, LOWEST_HZ, pitch_ceiling=HIGHEST_HZ)
    clarity = sound.to_harmonicity_cc(0.01, LOWEST_HZ, periods_per_window=3)
    f0 = np.array([pitch.get_value_at_time(x) for x in times])
    powers = mel_powers(audio, fs, times, 8000).reshape(len(times), -1, 4).sum(axis=2)
    return [
        f0,
        np.interp(times, clarity.xs(), clarity.values[0].clip(min=0)),
        10 * np.log10(powers + 1e-8),
    ]


def main() -> None:
    """Print the errors of tuning each note to the chromatic scale, with and without a shift."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("singing", type=Path)
    parser.add_argument("--every", type=int, default=5, help="take one clip in this many")
    args = parser.parse_args()
    tracker, rows = Speech2Pitch.from_pretrained(), defaultdict(list)
    for clip in list(find_clips(args.singing).values())[:: args.every]:
        audio, _, fs = clip.sounds()
        pitch, notes = tracker(audio, fs), tracker.notes(audio, fs)
        times = pitch.times[pitch.voiced][::2]
        before = _heard(audio, fs, times)
        for shift in (0, 3):
            ratio = 2 ** ((shift + corrections(notes, scale_of("chromatic"), pitch, shift)) / 12)
            edit_in_place(edited := audio[:, None].copy(), fs, pitch, pitch.f0 * ratio, 0)
            results = {
                "--keep-unchanged": edited[:, 0],
                "The synthesiser": resynthesised(audio, fs, pitch, pitch.f0 * ratio, 0),
                "Praat": _by_praat(audio, fs, pitch.times, ratio),
            }
            for name, result in results.items():
                f0, clarity, bands = _heard(result, fs, times)
                cents = np.abs(1200 * np.log2(f0 / before[0] / ratio[pitch.voiced][::2]))
                level = abs(20 * np.log10(result.std() / audio.std()))
                measures = np.mean(clarity - before[1]), np.abs(bands - before[2]).mean(), level
                rows[f"{name}, shift {shift}"].append([np.nanmedian(cents), *measures])
    titles = ["", "Median error (cents)", "Change of HNR (dB)", "Envelope (dB)", "Level (dB)"]
    cells = [[name, *(f"{x:.2f}" for x in np.mean(y, axis=0))] for name, y in rows.items()]
    print(markdown.table(titles, cells))


if __name__ == "__main__":
    main()
