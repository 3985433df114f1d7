import threading

from slash_espnet.io.audio import reader


def test_recordings_that_still_wait_are_not_opened_once_the_reader_has_left(monkeypatch):
    opened, busy, released = [], threading.Event(), threading.Event()

    def start(number, channel):
        opened.append(threading.current_thread())
        if number:
            busy.set()
            released.wait(30)
        return number + 1

    monkeypatch.setattr(reader, "Opening", start)
    openings = reader.read_ahead(range(9), None, depth=3)
    next(openings)
    busy.wait(30)
    openings.close()
    released.set()
    opened[0].join(30)
    assert len(opened) == 2 and not opened[0].is_alive()
