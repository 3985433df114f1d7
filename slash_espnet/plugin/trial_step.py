"""A real step of training on noise, which takes the memory that speech does."""

import argparse
import resource

import torch
from torch import Tensor

from slash_espnet.plugin.batches import RESPONSE_SAMPLES
from slash_espnet.plugin.experiment import prepare_run
from slash_espnet.plugin.task import SlashTask
from slash_espnet.tracking.zoo.load import usable_device
from slash_espnet.training.additions.synthetic.scenes import Sounds


def try_a_step(args: argparse.Namespace, items: int, samples: int, device_name: str) -> int:
    """Build the run's model and optimiser, take a step, and return the peak of memory in bytes."""
    args.output_dir, args.resume = None, False  # a configuration may be an experiment's own
    prepare_run(args)
    device = usable_device(device_name)
    model = SlashTask.build_model(args).to(device)
    (optimiser,) = SlashTask.build_optimizers(args, model)
    if device.type == "cuda" and args.batches_at_once > 1:
        model.make_examples(*noise_batch(items * args.batches_at_once, samples, device))
    (speech, *others), lengths = noise_batch(items, samples, device)
    torch.set_flush_denormal(True)
    model(speech, lengths, *others)[0].backward()
    optimiser.step()
    return peak_bytes(device)


def largest_batch(args: argparse.Namespace, longest: int) -> tuple[int, int]:
    """Return its items and their samples, if no utterance is over ``longest``."""
    longest = min(longest, args.crop_length or longest)
    if args.batch_type not in ("numel", "length"):
        return args.batch_size, longest
    # ESPnet closes a batch once it has passed batch_bins, so items that just fill it get one more.
    bins = args.batch_bins
    filling = bins // -(-bins // longest)
    return max(((bins // x + 1, x) for x in (longest, filling)), key=lambda x: x[0] * x[1])


def noise_batch(items: int, samples: int, device: torch.device) -> tuple[Sounds, Tensor]:
    """Return padded sounds, and the lengths of the speech."""
    sizes = (samples, samples, samples, RESPONSE_SAMPLES)
    sounds = Sounds(*(0.1 * torch.randn(items, size, device=device) for size in sizes))
    # ESPnet batches utterances of nearly the same length.
    return sounds, torch.linspace(samples, 0.98 * samples, items).long().to(device)


def peak_bytes(device: torch.device) -> int:
    """Return the most that this process has held on the device."""
    if device.type == "cuda":
        return torch.cuda.max_memory_allocated(device)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
