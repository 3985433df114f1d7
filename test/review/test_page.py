"""The page in a real Chromium, from a reviewer's keys to the training features."""

import json
import time
from pathlib import Path

import mido
import numpy as np
import parselmouth
import pytest
import soundfile
from pages import Review, chromium
from playwright.sync_api import expect
from signals import FS, cents, noise, tone, vowel

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
HOSTILE = "<img src=x onerror=alert(1)>"
# Listens to what the page plays.
TAP = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (...when) {
  played.push([...this.buffer.getChannelData(0)]);
  start.apply(this, when);
};
"""


def two_notes():
    """200 Hz from 0.2 to 0.8 s, and 300 Hz from 1.2 to 1.8 s."""
    return np.concatenate([np.pad(vowel(np.full(14400, hz)), 4800) for hz in (200.0, 300.0)])


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    voice = tmp_path_factory.mktemp("microphone") / "voice.wav"
    soundfile.write(voice, tone(220, 5, 48000) + 1e-3 * noise(240000), 48000)
    with chromium(f"--use-file-for-fake-audio-capture={voice}") as launched:
        yield launched


@pytest.fixture
def page(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("corpus").mkdir()
    soundfile.write("corpus/plain.wav", two_notes(), FS)
    context, errors = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.on("weberror", lambda x: errors.append(x.error))
    context.set_default_timeout(20000)
    expect.set_options(20000)
    yield context.new_page()
    context.close()
    assert errors == []


def opened(page, link, name="plain"):
    page.goto(link)
    expect(page.locator("#name")).to_have_text(name)
    return page


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def saved(name="plain", edits=None, verdict=None):
    path, deadline = Path(f"corrections/{name}.corrections.json"), time.monotonic() + 20
    while True:
        found = json.loads(path.read_text()) if path.exists() else None
        if found and edits in (None, len(found["edits"])) and verdict in (None, found["verdict"]):
            return found
        assert time.monotonic() < deadline, found
        time.sleep(0.02)


def extracted(cli, *times):
    options = ("--corrections", "corrections", "--hop-ms", 4, "--format", "npy")
    assert cli("extract", "corpus", "-o", "out", *options)[0] == 0
    return np.load("out/plain.npy")[np.rint(np.array(times) / 0.004).astype(int)]


def test_a_corpus_is_reviewed_by_the_keyboard_alone(page, cli):
    soundfile.write(f"corpus/{HOSTILE}.wav", (20 * two_notes()).clip(-0.9, 0.9), FS)
    Path("corpus/broken.wav").write_bytes(b"RIFF, and no more")
    with Review("corpus") as review:
        review.tracked()
        opened(page, review.link, HOSTILE)
        expect(page.locator(".row")).to_contain_text(["not readable as audio", "clipping", "plain"])
        assert page.locator("img").count() == 0
        press(page, "x", "]", "ArrowUp", "]", "u", "z", "ArrowDown", "z", "Shift+Z", "g")
        assert [x["action"] for x in saved(verdict="good")["edits"]] == ["move", "move"]
        press(page, "k", "k")
        expect(page.locator("#problem")).to_contain_text("broken.wav: not readable as audio")
    Path("corpus/broken.wav").unlink()
    assert extracted(cli, 0.1, 0.5, 1, 1.5) == pytest.approx([0, 400, 0, 150], rel=0.01)
    assert [x.name for x in Path("out").glob("*.npy")] == ["plain.npy"]


def test_the_pointer_selects_and_draws_and_a_runner_up_is_taken(page, cli, tracker):
    with Review("corpus") as review:
        box = opened(page, review.link).locator("canvas").bounding_box()

        def drag(start, end, height=200):
            for seconds, act in ((start, page.mouse.down), (end, page.mouse.up)):
                page.mouse.move(
                    box["x"] + 62 + seconds / 2 * (box["width"] - 98), box["y"] + height
                )
                act()

        drag(0.3, 0.5)
        page.get_by_role("button", name="Unvoice").click()
        press(page, "d")
        drag(0.9, 1.1)
        press(page, "d")
        drag(1.5, 1.52)
        press(page, "1")
        saved(edits=3)
    before, unvoiced, after, *drawn, other = extracted(cli, 0.25, 0.4, 0.6, 0.92, 1.08, 1.51)
    assert [before, unvoiced, after] == pytest.approx([200, 0, 200], rel=0.01)
    # The plot reaches from 1.05 octaves under the voice to 1.6 over it.
    top, octaves = np.log2(300) + 1.6, np.log2(1.5) + 2.65
    assert cents(drawn, 2 ** (top - octaves * 200 / (box["height"] - 76))).max() < 50
    likeliest = tracker.from_file("corpus/plain.wav").runners_up[300:306, 0]
    assert cents(likeliest, other).min() < 125


def test_a_second_tab_a_failed_save_and_a_killed_server_lose_nothing(page):
    with Review("corpus") as review:
        second = opened(page.context.new_page(), review.link)
        press(opened(page, review.link), "]", "ArrowUp")
        saved(edits=1)
        press(second, "]", "]", "u")
        saved(edits=2)
        second.close()

        Path("corrections").rename("moved")
        Path("corrections").write_text("in the way")
        press(page, "ArrowDown")
        expect(page.locator("#unsaved")).to_contain_text("1 change is not saved: corrections")
        Path("corrections").unlink()
        Path("moved").rename("corrections")
        page.get_by_role("button", name="Try again").dispatch_event("click")
        expect(page.locator("#unsaved")).to_be_hidden()

        review.process.kill()
        review.process.wait()
        press(page, "u")
        expect(page.locator("#unsaved")).to_contain_text("the server does not answer")
    page.on("dialog", lambda x: x.accept())
    with Review("corpus", port=review.port) as review:
        opened(page, review.link)
        assert [x["action"] for x in saved(edits=4)["edits"]] == ["move", "unvoice"] * 2
        page.reload()
        expect(page.get_by_role("button", name="Undo")).to_be_enabled()


def test_the_hum_follows_the_corrected_pitch_in_a_loop(page):
    page.add_init_script(TAP)
    with Review("corpus") as review:
        press(opened(page, review.link), "]", "ArrowUp", "Space")
        expect(page.locator("#play")).to_have_text("Stop")
        expect(page.locator("#play")).to_have_text("Play")
        press(page, "h", "l", "Space")
        while page.evaluate("played.length") < 3:
            page.wait_for_timeout(50)
        sounds = [parselmouth.Sound(x, FS).to_pitch() for x in page.evaluate("played")[:3]]
    assert [x.get_value_at_time(0.3) for x in sounds] == pytest.approx([200, 400, 400], rel=0.01)


def test_a_dropped_file_shows_its_pitch_and_gives_each_download(page, cli):
    drop = """([name, bytes]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    with Review() as review:
        page.goto(review.link, wait_until="networkidle")
        page.evaluate(drop, ["notes.txt", list(b"no audio")])
        expect(page.locator("#problem")).to_contain_text("notes.txt: not readable as audio")
        page.evaluate(drop, ["plain.wav", list(Path("corpus/plain.wav").read_bytes())])
        expect(page.locator("#name")).to_have_text("plain")
        assert not Path("corrections").exists()
        press(page, "]", "ArrowUp", "n")
        saved(edits=1)
        for kind in ("CSV", "Praat", "MIDI", "WAV"):
            with page.expect_download() as download:
                page.get_by_role("link", name=kind).click()
            download.value.save_as(download.value.suggested_filename)
    assert np.loadtxt("plain.csv", delimiter=",", skiprows=1)[50, 1] == pytest.approx(400, abs=3)
    assert parselmouth.read("plain.Pitch").get_value_at_time(0.5) == pytest.approx(400, abs=3)
    assert [x.note for x in mido.MidiFile("plain.mid") if x.type == "note_on"] == [67, 62]
    assert soundfile.read("plain.wav")[0] == pytest.approx(two_notes(), abs=1e-4)
    assert extracted(cli, 0.5) == pytest.approx(400, abs=3)


def test_the_microphone_is_recorded_and_tracked(page):
    with Review() as review:
        page.goto(review.link, wait_until="networkidle")
        page.get_by_role("button", name="Record").click()
        expect(page.locator("#record")).to_have_text("Stop recording")
        page.wait_for_timeout(1000)
        page.get_by_role("button", name="Stop recording").click()
        page.locator("canvas").hover()
        expect(page.locator("#pointed")).to_contain_text("A3")
