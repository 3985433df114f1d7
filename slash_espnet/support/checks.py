"""Checking values and files."""

import hashlib
from pathlib import Path


def require(condition: bool, message: str) -> None:
    """Raise `ValueError` with ``message`` unless ``condition`` holds."""
    if not condition:
        raise ValueError(message)


def file_digest(path: Path, algorithm: str) -> str:
    """Return the hash of a file of any size, in hexadecimal."""
    hashed = hashlib.new(algorithm, usedforsecurity=False)
    with path.open("rb") as file:
        while chunk := file.read(2**20):
            hashed.update(chunk)
    return hashed.hexdigest()
