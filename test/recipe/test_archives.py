import hashlib
import io
import tarfile
from argparse import Namespace
from pathlib import Path

import pytest
from servers import serving

from slash_espnet.recipe.corpora.archives import fetch


def fetch_with(name, **link):
    """Fetch an archive that holds corpus/a and one more member."""
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as tar:
        for member, fields in (("corpus/a", {"size": 5}), (name, link)):
            info = tarfile.TarInfo(member)
            for field, value in fields.items():
                setattr(info, field, value)
            tar.addfile(info, io.BytesIO(b"audio"))
    content = packed.getvalue()
    with serving({"a.tar.gz": content}) as (url, _):
        source = Namespace(mirror=url, checksums=None)
        fetch(source, "a.tar.gz", hashlib.md5(content).hexdigest(), "corpus")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_link_within_an_archive_becomes_a_copy():
    fetch_with("corpus/b", type=tarfile.SYMTYPE, linkname="a")
    copy = Path("downloads/corpus/b")
    assert copy.read_text() == "audio" and not copy.is_symlink()


@pytest.mark.parametrize("case", ["parent", "absolute", "link"])
def test_an_archive_that_reaches_outside_its_folder_is_refused(tmp_path, case):
    name = {"parent": "../../stray", "absolute": f"{tmp_path}/stray", "link": "corpus/b"}[case]
    link = {"type": tarfile.SYMTYPE, "linkname": str(tmp_path)} if case == "link" else {}
    with pytest.raises(ValueError, match="a.tar.gz: cannot be unpacked"):
        fetch_with(name, **link)
    assert not Path("stray").exists() and not Path("downloads/corpus").exists()
