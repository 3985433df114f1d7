"""Plain messages where an installation's parts do not fit each other."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec

EXTRAS = {"onnx": "onnx", "onnxscript": "onnx", "pyworld": "recipe"}


class MissingDependency(ModuleNotFoundError):
    """A feature needs a package that this installation was made without."""


@contextmanager
def needing(feature: str) -> Iterator[None]:
    """Turn a failed import into a message that says what to install."""
    try:
        yield
    except ModuleNotFoundError as error:
        package = (error.name or "slash_espnet").partition(".")[0]
        if isinstance(error, MissingDependency) or package == "slash_espnet":
            raise
        what = f"with its extra '{EXTRAS[package]}'" if package in EXTRAS else "in full"
        raise MissingDependency(
            f"{feature} needs the package {package}; pip install slash-espnet's folder or git URL "
            f"again, {what}, without SLASH_ESPNET_LIGHT",
            name=package,
        ) from None


def require_packages(*names: str) -> None:
    """Fail as importing them would, but at once, so that no long job starts without them."""
    for name in names:
        if find_spec(name) is None:
            raise ModuleNotFoundError(name=name)


def refuse_telemetry() -> None:
    """Call before ONNX Runtime is imported: its official builds send usage reports by default."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")


def require_torchaudio() -> None:
    """Raise `OSError` unless torchaudio, which ESPnet and training need, suits this PyTorch."""
    try:
        import_module("torchaudio")
    except (ImportError, OSError, RuntimeError) as error:
        from importlib.metadata import version

        cause = str(error).partition("\n")[0]
        raise OSError(
            f"torchaudio does not load beside PyTorch {version('torch')} ({cause}); install the "
            "torchaudio that is built for it, from the index that your PyTorch came from. "
            "Tracking works without it"
        ) from None
