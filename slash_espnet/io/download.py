"""Resumable, checksummed downloads."""

import hashlib
import http.client
import urllib.error
import urllib.request
from http import HTTPStatus
from pathlib import Path

from slash_espnet.support.messages import progress_bar

ATTEMPTS = 4
TIMEOUT_SECONDS = 60
CHUNK_BYTES = 2**16


def download(url: str, path: Path, md5: str | None = None, most_bytes: int | None = None) -> None:
    """Fetch ``url`` to ``path``, unless it is there. Only a whole, right file gets that name.

    With a checksum to prove the result, an earlier attempt's bytes are kept and continued.
    """
    if path.exists() and md5 in (None, _md5(path)):
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".partial")
    for attempt in range(1, ATTEMPTS + 1):
        if md5 is None:
            partial.unlink(missing_ok=True)
        try:
            _continue(url, partial, most_bytes)
            break
        except urllib.error.HTTPError as error:
            raise OSError(f"{url}: the server answered {error.code} {error.reason}") from None
        except (
            urllib.error.URLError,
            http.client.HTTPException,
            ConnectionError,
            TimeoutError,
        ) as error:
            if attempt == ATTEMPTS:
                cause = getattr(error, "reason", error)
                raise OSError(f"{url}: the download failed ({cause}); run again to retry") from None
    if md5 is not None and (found := _md5(partial)) != md5:
        partial.unlink()
        raise OSError(f"{url}: its MD5 sum is {found}, not {md5}; the download was discarded")
    partial.replace(path)


def _continue(url: str, partial: Path, most_bytes: int | None) -> None:
    have = partial.stat().st_size if partial.exists() else 0
    request = urllib.request.Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    try:
        response = urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS)
    except urllib.error.HTTPError as error:
        if have and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return
        raise
    with response:
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            have = 0
        total = None if response.length is None else have + response.length
        progress = progress_bar(total, "B", initial=have, desc=partial.stem, unit_scale=True)
        with progress, partial.open("ab" if have else "wb") as file:
            while chunk := response.read(CHUNK_BYTES):
                have += file.write(chunk)
                progress.update(len(chunk))
                if most_bytes is not None and max(have, total or 0) > most_bytes:
                    raise ValueError(f"{url}: larger than the limit of {most_bytes} bytes")
    if total is not None and have < total:
        raise ConnectionError(f"the connection closed after {have} of {total} bytes")


def _md5(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
