"""The server answers only its own page, and gives only what it was given."""

import io
import json
import socket
from pathlib import Path

import numpy as np
import pytest
import requests
import soundfile
from pages import Review
from signals import FS, tone

from slash_espnet.corpus.extractor import Extractor
from slash_espnet.review.server import make_app
from slash_espnet.review.session import Session, id_of

TAKE = f"/token/takes/{id_of('a')}"
UNVOICE = {"add": {"start": 0.1, "end": 0.2, "action": "unvoice", "name": "x"}}


def session_on(*inputs):
    return Session([*map(Path, inputs)], Extractor(hop_ms=10), Path("said"), Path("uploads"))


def client_on(*inputs):
    (session := session_on(*inputs)).fill(True, 1)
    return make_app(session, "token", "ticket").test_client()


def change(client, what, take=TAKE):
    return client.post(take, json=what | {"version": client.get(take).json["version"]})


@pytest.fixture(autouse=True)
def _corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("in", "uploads"):
        Path(folder).mkdir()
    for name in ("in/a.wav", "in/b.wav", "secret.wav"):
        soundfile.write(name, tone(200), FS)


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        (TAKE, {}, 200),
        (TAKE, {"Host": "127.0.0.1:9000", "Origin": "http://127.0.0.1:9000"}, 200),  # a tunnel
        (TAKE, {"Host": "localhost.example"}, 400),
        (TAKE, {"Origin": "http://localhost:9000"}, 403),
        (TAKE, {"Origin": "null"}, 403),
        ("/", {}, 403),
        ("/tökén/", {}, 403),
        (TAKE.replace("token", "toke"), {}, 403),
        ("/token/..%2Fserver.py", {}, 404),
        (f"/token/takes/{id_of('../secret.wav')}/wav", {}, 400),
        (f"{TAKE}/sound?start=0&end=inf", {}, 400),
    ],
)
def test_who_is_answered(path, headers, status):
    response = client_on("in").get(path, headers=headers)
    assert response.status_code == status and (status == 200 or "token" not in response.text)


def test_the_browsers_link_works_once():
    client = client_on()
    assert [client.get("/ticket/").status_code for _ in "12"] == [302, 403]


def test_an_upload_is_limited_and_stays_in_its_folder():
    client, content = client_on(), Path("secret.wav").read_bytes()
    too_long = {"CONTENT_LENGTH": str(10**9)}
    response = client.post("/token/files?name=a", data=b"x", environ_overrides=too_long)
    assert response.status_code == 413 and "500 MB" in response.text
    ids = {client.post("/token/files?name=../../x.wav", data=content).json["id"] for _ in "12"}
    assert ids == {id_of("x")} and len(list(Path("uploads").glob("*/*"))) == 1
    soundfile.write(other := io.BytesIO(), tone(300), FS, format="WAV")
    assert client.post("/token/files?name=x.wav", data=other.getvalue()).json["id"] == id_of("x_2")


@pytest.mark.parametrize(
    "what",
    [
        {"verdict": "fine"},
        {"add": {"start": 1, "end": 0, "action": "unvoice"}},
        {"add": {"start": 0, "end": 1, "action": "draw", "f0": [1e9]}},
        {"add": 3},
    ],
)
def test_a_senseless_change_is_refused(what):
    assert change(client_on("in"), what).status_code == 400
    assert not list(Path("said").glob("*.json"))


def test_corrections_of_audio_that_has_changed_are_set_aside_and_not_mixed_in():
    client = client_on("in")
    version = client.get(TAKE).json["version"]
    assert [len(change(client, UNVOICE).json["edits"]) for _ in "12"] == [1, 1]
    soundfile.write("in/a.wav", tone(300, 1), FS)
    assert client.post(TAKE, json={"verdict": "good", "version": version}).status_code == 409
    assert "has changed" in client.get(TAKE).json["stale"]
    assert change(client, {"verdict": "good"}).json == {"verdict": "good", "edits": []}
    assert len(json.loads(Path("said/a.corrections.json.old").read_text())["edits"]) == 1


def test_a_namesake_in_another_corpus_has_corrections_of_its_own():
    change(client_on("in"), UNVOICE)
    soundfile.write("a.wav", tone(300), FS)
    assert change(client_on("a.wav"), {"verdict": "dropped"}).json["edits"] == []
    assert client_on("in").get(TAKE).json["verdict"] == ""


def test_the_list_is_there_at_once_and_only_what_changed_is_tracked_again(monkeypatch):
    client_on("in")
    soundfile.write("in/b.wav", np.zeros(FS), FS)
    session, tracked, track = session_on("in"), [], Extractor.track
    assert [x["name"] for x in session.listing(0, 9, "", None)["rows"]] == ["a", "b"]
    assert session_on("secret.wav").listing(0, 9, "", None)["rows"] == []
    monkeypatch.setattr(Extractor, "track", lambda x, y: tracked.append(str(y)) or track(x, y))
    session.fill(True, 1)
    assert tracked == ["in/b.wav"]
    (first,) = session.listing(-1, 1, "IN/", "a")["rows"]
    assert (first["name"], first["note"]) == ("b", "nothing is voiced")


def test_a_tile_is_brightest_at_a_sines_frequency():
    soundfile.write("in/a.wav", tone(440, only=[1]), FS)
    tile = np.frombuffer(client_on("in").get(f"{TAKE}/tiles/0/0").data, np.uint8).reshape(-1, 256)
    brightest = np.flatnonzero(tile[:, 100] == tile.max())
    assert brightest.mean() + 0.5 == pytest.approx(48 * np.log2(4186 / 440), abs=1)


@pytest.mark.slow
def test_the_program_listens_on_the_loopback_address_and_ends_on_ctrl_c(cli):
    with Review("in", "--nj", 2) as review:
        assert len(review.tracked()) == 2 and requests.get(review.link).ok
        if (table := Path("/proc/net/tcp")).exists():
            assert f"0100007F:{review.port:04X} 00000000:0000" in table.read_text()
    assert review.process.returncode == 0
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, (said,) = cli("review", "--port", taken.getsockname()[1])
    assert status == 2 and "in use" in said
