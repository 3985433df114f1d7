"""The peak memory and the time of one training step on the CPU, at the paper's batch by default."""

import argparse
import resource
import time
from pathlib import Path

import torch

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.plugin.task import SlashTask


def main() -> None:
    """Take one step on noise, which costs what speech does, and print what it took."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("--utterances", type=int, default=17)
    parser.add_argument("--seconds", type=float, default=92.0, help="of the padded batch")
    args = parser.parse_args()
    model = SlashTask.build_model(SlashTask.get_parser().parse_args(["--config", str(args.config)]))
    optimiser = torch.optim.AdamW(model.parameters())
    samples = round(args.seconds * SAMPLE_RATE / args.utterances)
    # ESPnet batches utterances of nearly the same length.
    lengths = torch.linspace(samples, 0.98 * samples, args.utterances).long()
    torch.set_flush_denormal(True)
    start = time.process_time()
    model(0.1 * torch.randn(args.utterances, samples), lengths)[0].backward()
    optimiser.step()
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"{time.process_time() - start:.0f} s of CPU time, and a peak of {peak_gb:.1f} GB")


if __name__ == "__main__":
    main()
