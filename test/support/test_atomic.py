import errno
import fcntl
import os

import pytest

from slash_espnet.support.atomic import locking


def failing_once(monkeypatch, owner, name, code):
    real, calls = getattr(owner, name), []

    def call(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            raise OSError(code, os.strerror(code))
        return real(*arguments)

    monkeypatch.setattr(owner, name, call)


@pytest.mark.parametrize("call", [(os, "fstat"), (fcntl, "flock")], ids=lambda x: x[1])
def test_a_waiter_with_a_stale_handle_takes_the_lock_again(tmp_path, monkeypatch, call):
    failing_once(monkeypatch, *call, errno.ESTALE)
    with locking(tmp_path / "lock") as held:
        assert held
        with pytest.raises(OSError, match="busy"), locking(tmp_path / "lock", "busy"):
            pass
    assert not list(tmp_path.iterdir())


def test_a_disk_without_locks_is_written_to_all_the_same(tmp_path, monkeypatch):
    failing_once(monkeypatch, fcntl, "flock", errno.ENOLCK)
    with locking(tmp_path / "lock") as held:
        assert not held
    assert not list(tmp_path.iterdir())
