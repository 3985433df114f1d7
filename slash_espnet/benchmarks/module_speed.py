"""`SlashModule` on a batch of 16 clips, forward and backward, beside torchcrepe and FCPE."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from scipy.signal import resample_poly

from slash_espnet import SlashModule
from slash_espnet.benchmarks.timing import in_turns, spread
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.evaluation.conditions import read_sounds
from slash_espnet.support import markdown

FS, HOP, CLIPS = 16000, 160, 16


def main() -> None:
    """Print each job's time, and its ratio to our forward pass."""
    import torchcrepe
    import torchfcpe

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="a folder of speech")
    parser.add_argument("--device", default="cpu")
    add_model_option(parser)
    args = parser.parse_args()
    torch.set_num_threads(1)
    speech = np.concatenate([resample_poly(x, FS, fs) for x, fs in read_sounds([args.audio])])
    batch = torch.tensor(np.resize(speech, (CLIPS, FS)), device=args.device).float()
    module = SlashModule.from_pretrained(args.model, fs=FS, hop_length=HOP, device=args.device)
    fcpe = torchfcpe.spawn_bundled_infer_model(device=args.device)
    kept: list[torch.Tensor] = []
    crepe = {"model": "tiny", "decoder": torchcrepe.decode.weighted_argmax, "device": args.device}
    jobs: dict[str, Callable[[], object]] = {
        "SLASH, forward": lambda: module(batch),
        "SLASH, forward with a gradient": lambda: kept.append(
            module(batch.clone().requires_grad_()).f0.sum()
        ),
        "SLASH, backward": lambda: kept.pop().backward(),
        "torchcrepe tiny, forward": lambda: [
            torchcrepe.predict(x[None], FS, HOP, **crepe) for x in batch
        ],
        "FCPE, forward": lambda: fcpe.infer(batch[..., None], sr=FS),
    }

    def waited_for(job: Callable[[], object]) -> Callable[[], object]:
        return lambda: (job(), batch[0, 0].item())

    seconds = in_turns([waited_for(x) for x in jobs.values()], rounds=7)
    rows = [
        [name, f"{1000 * np.median(x):.0f}", spread(x / seconds[0])]
        for name, x in zip(jobs, seconds, strict=True)
    ]
    print(markdown.table(["16 clips of 1 s", "ms", "Over our forward pass"], rows))


if __name__ == "__main__":
    main()
