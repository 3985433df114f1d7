"""Checking where a command is about to write."""

import os

from slash_espnet.cli.command import WrongCall


def refuse_overwriting(output: os.PathLike[str], *inputs: os.PathLike[str] | None) -> None:
    """Refuse an output that is a folder, or one of the inputs."""
    if os.path.isdir(output):
        raise WrongCall(f"{output} is a folder; -o takes a file name here")
    for path in filter(None, inputs):
        if os.path.exists(output) and os.path.exists(path) and os.path.samefile(output, path):
            raise WrongCall(f"{output} is an input, and would be overwritten")
