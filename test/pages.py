"""Running `slash-pitch review`, and a real Chromium on its page."""

import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import requests

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--mute-audio",
    "--use-fake-device-for-media-stream",
    "--use-fake-ui-for-media-stream",
]


class Review:
    """The program, as a user starts it."""

    def __init__(self, *arguments, port=0):
        command = [sys.executable, "-m", "slash_espnet", "review", "--no-browser", "--nj", "1"]
        command += ["--port", str(port), *map(str, arguments)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.link = self.process.stdout.readline().strip()
        self.port = int(self.link.split(":")[2].partition("/")[0])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        self.process.communicate(timeout=30)

    def files(self, **query):
        return requests.get(f"{self.link}files", {"start": 0, "size": 500} | query).json()

    def tracked(self):
        while self.files()["waiting"] != 0:
            assert self.process.poll() is None
            time.sleep(0.05)
        return self.files()["rows"]


@contextmanager
def chromium(*flags):
    from playwright.sync_api import sync_playwright

    program = next(filter(shutil.which, ["chromium", "chromium-browser", "google-chrome"]), None)
    assert program, "these tests need Chromium; install it, as by 'sudo apt-get install chromium'"
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which(program), args=[*FLAGS, *flags])
