"""What a training step costs: its speed, its share for making data, its waits and its memory."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import torch

from slash_espnet.benchmarks.host_waits import host_waits
from slash_espnet.cli.command import Parser, bounded, run_command
from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.plugin.model import ESPnetSlashModel
from slash_espnet.plugin.task import SlashTask
from slash_espnet.plugin.trial_step import noise_batch, peak_bytes
from slash_espnet.tracking.zoo.load import usable_device

# For a configuration that has no crops.
PAPER_UTTERANCES, PAPER_SECONDS = 17, 92.0


def main(arguments: Sequence[str] | None = None) -> int:
    """Take steps on noise, which costs what speech does, and print what they took."""
    parser = Parser(prog="python -m slash_espnet.benchmarks.training_step", description=__doc__)
    add = parser.add_argument
    add("config", type=Path)
    add("--utterances", type=bounded(int, 1), help="default: its crops, or else the paper's 17")
    add("--seconds", type=bounded(float, 0.1), help="of the padded batch; likewise, or else 92")
    add("--duration", type=bounded(float, 0), default=10.0, help="go on for this many seconds")
    add("--device", default="cpu")
    parser.set_defaults(run=_run)
    return run_command(parser, arguments)


def _run(args: argparse.Namespace) -> None:
    options = SlashTask.arguments(["--config", str(args.config)])
    device, crop = usable_device(args.device), options.crop_length
    items = args.utterances or (options.batch_bins // crop + 1 if crop else PAPER_UTTERANCES)
    seconds = args.seconds or (items * crop / SAMPLE_RATE if crop else PAPER_SECONDS)
    samples = round(seconds * SAMPLE_RATE / items)
    model = SlashTask.build_model(options).to(device)
    (optimiser,) = SlashTask.build_optimizers(options, model)
    heard: list[int] = []
    model.network.register_forward_pre_hook(lambda _, given: heard.append(given[0].numel()))
    sounds, lengths = noise_batch(items, samples, device)

    def step() -> tuple[float, float]:
        heard.clear()
        start = _now(device)
        examples = model.make_examples(sounds, lengths)
        made = _now(device)
        model.learn(examples)[0].backward()
        optimiser.step()
        optimiser.zero_grad()
        return (made - start) / options.batch_reuse, _now(device) - made

    torch.set_flush_denormal(True)
    end, times = _now(device) + args.duration, [step()]
    while _now(device) < end:
        times.append(step())
    # The first step also chooses kernels and allocates.
    making, learning = torch.tensor(times[1:] or times).mean(dim=0).tolist()
    audio, total = sum(heard) / SAMPLE_RATE, making + learning
    print(f"A step takes {total:.3g} s on {device}, for {seconds:.3g} s of recordings")
    print(f"Seconds of audio through the network for each second: {audio / total:.3g}")
    print(f"Share of the time spent on making data: {making / total:.0%}")
    print(f"Peak memory: {peak_bytes(device) / 1e9:.1f} GB")
    waits = waits_in_a_step(SlashTask.build_model(options), items, samples)
    print(f"Waits for the host in the forward and backward passes: {len(waits)}")


def waits_in_a_step(model: ESPnetSlashModel, items: int, samples: int) -> list[str]:
    """Move a model to the meta device, and list where a step would wait for a GPU."""
    (speech, *others), lengths = noise_batch(items, samples, torch.device("meta"))
    model.to("meta").objective.teacher_on(lengths.device)  # it moves once, at the first step
    with host_waits() as waits:
        model(speech, lengths, *others)[0].backward()
    return waits


def _now(device: torch.device) -> float:
    """Return the process's CPU time, or the time at which a GPU has finished its work."""
    if device.type == "cpu":
        return time.process_time()
    torch.accelerator.synchronize(device)
    return time.perf_counter()


if __name__ == "__main__":
    sys.exit(main())
