"""Resumable, checksummed downloads."""

import math
import ssl
from pathlib import Path

import requests
import urllib3

from slash_espnet.support.checks import file_digest, require
from slash_espnet.support.messages import progress_bar

ATTEMPTS = 4
TIMEOUT_SECONDS = 60


def download(url: str, path: Path, md5: str | None = None, most_bytes: float = math.inf) -> None:
    """Fetch ``url`` to ``path``, unless it is there. Only a whole, right file gets that name.

    With a checksum to prove the result, an earlier attempt's bytes are kept and continued.
    """
    if path.exists() and (md5 is None or md5 == file_digest(path, "md5")):
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".partial")
    for attempt in range(1, ATTEMPTS + 1):
        have = partial.stat().st_size if md5 and partial.exists() else 0
        try:
            _continue(url, partial, have, most_bytes)
            break
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            if attempt == ATTEMPTS:
                raise OSError(f"{url}: the download failed ({error}); run again to retry") from None
    if md5 is not None and (found := file_digest(partial, "md5")) != md5:
        partial.unlink()
        raise OSError(f"{url}: its MD5 sum is {found}, not {md5}; the download was discarded")
    partial.replace(path)


def _continue(url: str, partial: Path, have: int, limit: float) -> None:
    asked = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    cas = ssl.get_default_verify_paths().cafile or True  # a site may have its own authority
    with requests.get(url, headers=asked, stream=True, timeout=TIMEOUT_SECONDS, verify=cas) as got:
        if have and got.status_code == requests.codes.range_not_satisfiable:
            return
        if not got.ok:
            raise OSError(f"{url}: the server answered {got.status_code} {got.reason}")
        have *= got.status_code == requests.codes.partial_content
        total = have + (got.raw.length_remaining or 0)
        progress = progress_bar(total, "B", initial=have, desc=partial.stem, unit_scale=True)
        with progress, partial.open("ab" if have else "wb") as file:
            for chunk in got.raw.stream(decode_content=False):
                progress.update(file.write(chunk))
                size = max(file.tell(), total)
                require(size <= limit, f"{url}: larger than the limit of {limit} bytes")
