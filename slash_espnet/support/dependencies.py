"""Plain messages where an installation's parts do not fit each other."""

from importlib import import_module
from importlib.metadata import version


def require_torchaudio() -> None:
    """Raise `OSError` unless torchaudio, which ESPnet and training need, suits this PyTorch."""
    try:
        import_module("torchaudio")
    except (ImportError, OSError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise OSError(
            f"torchaudio does not load beside PyTorch {version('torch')} ({cause}); install the "
            "torchaudio that is built for it, from the index that your PyTorch came from. "
            "Tracking works without it"
        ) from None
