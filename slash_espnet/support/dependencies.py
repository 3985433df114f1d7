"""Plain messages where an installation lacks a part, or its parts do not fit each other."""

import gc
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_CHECKOUT = Path(__file__).parents[2]
OLDEST_TORCH = (2, 10)  # as in pyproject.toml
# The smallest extra that brings each package. The extra `full` brings all others.
EXTRAS = {
    "huggingface_hub": "hub",
    "kaldiio": "ark",
    "matplotlib": "plot",
    "omniio": "ark",
    "onnx": "onnx",
    "onnxscript": "onnx",
    "pkg_resources": "recipe",
    "pyworld": "recipe",
    "sounddevice": "mic",
    "torch": "torch",
    "typeguard": "torch",
}


class MissingDependency(ModuleNotFoundError):
    """A feature needs a package that this installation was made without."""


@contextmanager
def needing(feature: str) -> Iterator[None]:
    """Turn a failed import into a message with the command that installs the package."""
    try:
        yield
    except ModuleNotFoundError as error:
        package = (error.name or "slash_espnet").partition(".")[0]
        if isinstance(error, MissingDependency) or package == "slash_espnet":
            raise
        raise _missing(feature, [package]) from None
    except (ImportError, AttributeError):
        if "torch" in sys.modules:
            require_recent_torch(feature)
        raise


def require_recent_torch(feature: str) -> None:
    """Refuse an old PyTorch, which a plain install leaves in place."""
    if _torch_is_old():
        newer = "needs PyTorch {}.{} or later".format(*OLDEST_TORCH)
        raise MissingDependency(
            f"{feature} {newer}, which this installs: {install_command('torch')}", name="torch"
        ) from None


@contextmanager
def importing_at_start() -> Iterator[None]:
    """Halve the time that a program takes to import PyTorch and ESPnet, and to exit.

    The garbage collector would otherwise walk their modules again and again.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def require_packages(*names: str, feature: str = "this command") -> None:
    """Name all of these that are missing in one error, before any work starts."""
    if missing := [name for name in names if find_spec(name) is None]:
        raise _missing(feature, missing)


def _missing(feature: str, packages: list[str]) -> MissingDependency:
    command = install_command(*{EXTRAS.get(name, "full") for name in packages})
    message = f"{feature} needs {' and '.join(packages)}, which this installs: {command}"
    return MissingDependency(message, name=packages[0])


def install_command(*extras: str) -> str:
    """Return the shell command that adds extras to this installation.

    It asks for the installed version, so no wheel of ours is built, fetched or taken from a cache.
    """
    from importlib.metadata import distributions

    wanted = f"[{','.join(sorted(extras))}]"
    own = next(iter(distributions(name="slash-espnet")), None)
    wanted = f"slash-espnet{wanted}=={own.version}" if own else f"{_CHECKOUT}{wanted}"
    python = shlex.quote(sys.executable)
    # uv makes environments without pip. Asking the import system for it would upset setuptools.
    if not any(distributions(name="pip")):
        return f'uv pip install --python {python} "{wanted}"'
    return f'{python} -m pip install "{wanted}"'


def has_torch() -> bool:
    """Tell whether all of the extra ``torch`` is here. A plain install may find an old PyTorch."""
    return bool(find_spec("torch") and find_spec("typeguard")) and not _torch_is_old()


def _torch_is_old() -> bool:
    from importlib.metadata import version

    return tuple(map(int, version("torch").split(".")[:2])) < OLDEST_TORCH


def refuse_telemetry() -> None:
    """Call before ONNX Runtime is imported: its official builds send usage reports by default."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")


def require_torchaudio() -> None:
    """Raise unless ESPnet is installed, with a torchaudio that suits this PyTorch."""
    require_packages("espnet2", "torch", "torchaudio", feature="training")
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
