import errno
import fcntl
import os

import pytest

from slash_espnet.support.atomic import locking, replacing, write_text


@pytest.mark.parametrize("fault", [None, errno.ENOLCK, errno.ENOSYS])
def test_a_lock_holds_on_a_disk_without_locks_too(tmp_path, monkeypatch, fault):
    def unsupported(*_):
        raise OSError(fault, os.strerror(fault))

    if fault:
        monkeypatch.setattr(fcntl, "flock", unsupported)
    for _ in range(2):
        with (
            locking(tmp_path / "new/lock"),
            pytest.raises(OSError, match="busy"),
            locking(tmp_path / "new/lock", "busy"),
        ):
            pass


def test_two_writers_of_one_file_each_leave_it_whole(tmp_path):
    with replacing(tmp_path / "a") as temporary:
        temporary.write_text("first")
        write_text(tmp_path / "a", "second")
        assert (tmp_path / "a").read_text() == "second"
    assert [x.read_text() for x in tmp_path.iterdir()] == ["first"]
