"""Fetching and unpacking a corpus."""

import argparse
import shutil
import tarfile
import zipfile
from pathlib import Path

from slash_espnet.io.download import download
from slash_espnet.io.kaldi.data_folder import read_table

# As in ESPnet's db.sh, this location means that the recipe may fetch the corpus.
DOWNLOADS = "downloads"


def add_source_arguments(parser: argparse.ArgumentParser, mirror: str) -> None:
    """Add the corpus's location, and the options that `fetch` reads."""
    parser.add_argument("root", help=f"the corpus, or '{DOWNLOADS}' to fetch it into that folder")
    parser.add_argument("--mirror", default=mirror, help="the URL that the archives are under")
    parser.add_argument(
        "--checksums", type=Path, help="an md5sum.txt, in place of the built-in sums"
    )


def still_to_fetch(archive: str, whole_bytes: float) -> float:
    """Return the bytes of an archive that no earlier run has left in ``downloads/``."""
    paths = (Path(DOWNLOADS, archive), Path(DOWNLOADS, f"{archive}.partial"))
    return max(0, whole_bytes - sum(path.stat().st_size for path in paths if path.exists()))


def fetch(args: argparse.Namespace, archive: str, md5: str, member: str) -> None:
    """Make ``downloads/<member>`` from an archive, unless it exists. It appears only when whole."""
    target = Path(DOWNLOADS, member)
    if target.exists():
        return
    if args.checksums:
        sums = {name.lstrip("*"): value for value, name in read_table(args.checksums).items()}
        md5 = sums.get(archive, md5)
    path = Path(DOWNLOADS, archive)
    download(f"{args.mirror.rstrip('/')}/{archive}", path, md5)

    staging = Path(DOWNLOADS, f".{archive}.unpacking")
    shutil.rmtree(staging, ignore_errors=True)
    try:
        if archive.endswith(".zip"):
            shutil.unpack_archive(path, staging)
        else:
            _untar(path, staging)
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, KeyError) as error:
        raise ValueError(f"{path}: cannot be unpacked: {error}") from None
    target.parent.mkdir(parents=True, exist_ok=True)
    unpacked = staging / member
    (unpacked if unpacked.exists() else staging).rename(target)
    shutil.rmtree(staging, ignore_errors=True)


def _untar(archive: Path, folder: Path) -> None:
    """Write plain files under ``folder`` only. A link becomes a copy of the member that it names.

    The filters of `tarfile` would do, but Debian 12's Python has none.
    """
    with tarfile.open(archive) as tar:
        for member in tar:
            if Path(member.name).is_absolute() or ".." in Path(member.name).parts:
                raise tarfile.TarError(f"{member.name} would lie outside its folder")
            if content := tar.extractfile(member):
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                with (folder / member.name).open("wb") as file:
                    shutil.copyfileobj(content, file)
