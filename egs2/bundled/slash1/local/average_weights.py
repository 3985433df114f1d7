"""Writes the mean of runs' weights, as in model soups (Wortsman et al., 2022).

Each run must have started from the one before, so that their weights mean the same.
"""

import argparse
from pathlib import Path

import torch

from slash_espnet.tracking.zoo.load import read_weights

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("runs", type=Path, nargs="+", help="the runs' folders")
    args = parser.parse_args()
    runs = [read_weights(x / "valid.loss.ave.pth") for x in args.runs]
    mean = {
        name: sum(run[name] for run in runs) / len(runs) if last.is_floating_point() else last
        for name, last in runs[-1].items()
    }
    torch.save(mean, args.output)
