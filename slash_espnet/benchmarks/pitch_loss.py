"""What a loss on `SlashModule`'s F0 does to two tiny vocoders, by Praat on held-out speakers."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
import torch.nn.functional as F
from scipy.signal import resample_poly
from torch import Tensor, nn

from slash_espnet import SlashModule
from slash_espnet.benchmarks.tiny_vocoders import FS, HOP, GriffinLim, Oscillator, log_mel, stft
from slash_espnet.evaluation.conditions import read_sounds
from slash_espnet.evaluation.peers import load_peer
from slash_espnet.support import markdown

CLIP, CLIPS_A_SPEAKER, HELD_OUT_EVERY = 4 * FS, 3, 6
BATCH, FRAMES = 8, 50
COLUMNS = ("Vocoder", "Arm", "RPA 50", "Unvoiced", "Gross errors", "V/UV error", "Log-mel error")
Vocoder = Oscillator | GriffinLim


class Clips(NamedTuple):
    audio: Tensor
    mel: Tensor
    f0: Tensor


class Arm(NamedTuple):
    """The weight of the pitch loss, and the layers that each loss reaches."""

    weight: float = 0
    pitch_loss_into: tuple[str, ...] = ("pitch", "spectrum")
    spectral_loss_into: tuple[str, ...] = ("spectrum",)


ARMS: dict[type[Vocoder], dict[str, Arm]] = {
    Oscillator: {
        "Baseline": Arm(),
        "Weight 1": Arm(1),
        "Weight 300": Arm(300),
        "Weight 300, into the F0 layers only": Arm(300, ("pitch",)),
        "Spectral loss into the F0 layers too": Arm(0, spectral_loss_into=("pitch", "spectrum")),
    },
    GriffinLim: {"Baseline": Arm(), "Weight 1": Arm(1), "Weight 30": Arm(30)},
}


def pitch_loss(module: SlashModule, audio: Tensor, clips: Clips) -> Tensor:
    """The mean error of log F0, over the frames that are voiced in both."""
    pitch = module(audio)
    both = pitch.voiced & (clips.f0 > 0)
    ours, theirs = pitch.continuous_f0[both].log(), clips.f0[both].log()
    return F.smooth_l1_loss(ours, theirs, reduction="sum", beta=0.006) / both.sum().clamp(min=1)


def spectral_loss(audio: Tensor, clips: Clips) -> Tensor:
    loss = F.l1_loss(log_mel(audio), clips.mel)
    for size in (256, 1024):
        ours, theirs = ((stft(x, size, size // 4).abs() + 1e-3).log() for x in (audio, clips.audio))
        loss = loss + F.l1_loss(ours, theirs) / 2
    return loss


def steps(vocoder: Vocoder, clips: Clips, count: int, rate: float, seed: int) -> Iterator[Clips]:
    """Yield batches of crops, and after each take a step down the gradients that it left."""
    torch.manual_seed(seed)
    optimiser = torch.optim.AdamW(vocoder.parameters(), rate, (0.8, 0.99))
    for step in range(count):
        items = torch.randint(len(clips.audio), (BATCH, 1))
        first = torch.randint(CLIP // HOP - FRAMES, (BATCH, 1))
        samples, frames = first * HOP + torch.arange(FRAMES * HOP), first + torch.arange(FRAMES + 1)
        mel = clips.mel.mT[items, frames].mT
        yield Clips(clips.audio[items, samples], mel, clips.f0[items, frames])
        optimiser.param_groups[0]["lr"] = rate * min(10 * (step + 1) / count, 1 - step / count)
        nn.utils.clip_grad_norm_(vocoder.parameters(), 1.0)
        optimiser.step()
        optimiser.zero_grad()


def teach(
    vocoder: Vocoder, batches: Iterator[Clips], arm: Arm, loss: Callable[[Tensor, Clips], Tensor]
) -> None:
    def weights(layers: tuple[str, ...]) -> list[Tensor]:
        return [x for name, x in vocoder.named_parameters() if name.startswith(layers)]

    for batch in batches:
        audio = vocoder(batch.mel)
        if arm.weight:
            weighted = arm.weight * loss(audio, batch)
            weighted.backward(inputs=weights(arm.pitch_loss_into), retain_graph=True)
        spectral_loss(audio, batch).backward(inputs=weights(arm.spectral_loss_into))


@torch.no_grad()
def scores(vocoder: Vocoder, held_out: Tensor) -> list[float]:
    """Compare Praat's F0 of the recordings and of their copies. An unvoiced frame is a miss."""
    mel = log_mel(held_out)
    copies, praat = vocoder(mel), load_peer("praat")
    f0, wanted = (np.hstack([praat(x, FS).f0 for x in y.numpy()]) for y in (copies, held_out))
    voiced, heard = wanted > 0, f0 > 0
    cents = np.abs(1200 * np.log2(f0[voiced & heard] / wanted[voiced & heard]))
    counts = ((cents < 50).sum(), (voiced & ~heard).sum(), (cents > 300).sum())
    distance = F.l1_loss(log_mel(copies), mel).item()
    return [*(x / voiced.sum() for x in counts), (voiced != heard).mean(), distance]


def read_clips(speakers: Sequence[Path], most: int) -> Tensor:
    """Return the starts of the first long recordings of each speaker."""
    clips = []
    for speaker in speakers:
        sounds = (resample_poly(x, FS, fs)[:CLIP] for x, fs in read_sounds([speaker]))
        clips += [x for x in sounds if len(x) == CLIP][:most]
    return torch.tensor(np.stack(clips)).float()


def main(arguments: Sequence[str] | None = None) -> None:
    """Print each arm's mean and range over the seeds. A seed's arms go on from one vocoder."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path, help="a folder with a folder for each speaker")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--steps", type=int, default=400, help="before the arms part, and after")
    args = parser.parse_args(arguments)
    torch.set_num_threads(1)
    speakers = sorted(x for x in args.speech.iterdir() if x.is_dir())
    others = speakers[::HELD_OUT_EVERY]
    held_out = read_clips(others, 1)
    audio = read_clips([x for x in speakers if x not in others], CLIPS_A_SPEAKER)
    module = SlashModule.from_pretrained(fs=FS, hop_length=HOP)
    clips, loss = Clips(audio, log_mel(audio), module(audio).f0), partial(pitch_loss, module)

    results: dict[tuple[str, str], list[list[float]]] = {}
    for kind, arms in ARMS.items():
        for seed in range(args.seeds):
            torch.manual_seed(seed)
            start = kind()
            if isinstance(start, Oscillator):
                for batch in steps(start, clips, 5 * args.steps, 2e-3, seed):
                    start.label_loss(batch.mel, batch.f0).backward()
            teach(start, steps(start, clips, args.steps, 2e-3, 100 + seed), Arm(), loss)
            for name, arm in arms.items():
                vocoder = deepcopy(start)
                teach(vocoder, steps(vocoder, clips, args.steps, 1e-3, 200 + seed), arm, loss)
                results.setdefault((kind.__name__, name), []).append(scores(vocoder, held_out))
    rows = [
        [*names, *(f"{x.mean():.3f} ({x.min():.3f} to {x.max():.3f})" for x in np.transpose(runs))]
        for names, runs in results.items()
    ]
    print(f"{len(audio)} clips to train on, and {len(held_out)} of other speakers to score\n")
    print(markdown.table(COLUMNS, rows))


if __name__ == "__main__":
    main()
