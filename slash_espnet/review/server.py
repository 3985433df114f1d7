"""The page's server, which answers only its own page on this machine.

Every address begins with a token. A cookie would also go to the other servers on this host.
"""

import io
import secrets
from dataclasses import asdict
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, redirect, request, send_file
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from slash_espnet.corpus.corrections import Correction
from slash_espnet.corpus.names import file_name
from slash_espnet.io.tables.tracks import SUFFIXES
from slash_espnet.results import note_name
from slash_espnet.review import take as tiles
from slash_espnet.review.session import Session, id_of, key_of
from slash_espnet.support.checks import require
from slash_espnet.support.messages import one_line

MOST_MEGABYTES, MOST_ROWS, LONGEST_SOUND_SECONDS = 500, 500, 61
DOWNLOADS = {"wav": ".wav"} | {x: SUFFIXES[x] for x in ("csv", "pitch", "midi")}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# Windows may take these from its registry, where scripts are often plain text.
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
PAGE = {x.name: x for x in Path(__file__).with_name("page").iterdir() if x.suffix in TYPES}


def make_app(session: Session, token: str, ticket: str) -> Flask:
    """Serve under ``/token/``. The address ``/ticket/`` leads there, once."""
    app, tickets = Flask(__name__, static_folder=None), [ticket]
    # With any port, as a tunnel may end at another.
    app.config["TRUSTED_HOSTS"] = ["127.0.0.1", "localhost", "[::1]"]
    app.config["MAX_CONTENT_LENGTH"] = MOST_MEGABYTES * 10**6
    take = f"/{token}/takes/<name>"

    @app.before_request
    def admit() -> Any:
        given, own = request.path.split("/")[1].encode(), f"http://{request.host}"
        if request.headers.get("Origin", own) != own:
            abort(403, "this server answers only its own page")
        if tickets and secrets.compare_digest(given, tickets[0].encode()):
            tickets.clear()
            return redirect(f"/{token}/")
        if not secrets.compare_digest(given, token.encode()):
            abort(403, "open the whole link that slash-pitch review printed")
        return None

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    @app.errorhandler(HTTPException)
    @app.errorhandler(ValueError)
    @app.errorhandler(OSError)
    def explain(error: Exception) -> Response:
        if isinstance(error, RequestEntityTooLarge):
            error.description = f"it is over {MOST_MEGABYTES} MB; name it on the command line"
        if isinstance(error, HTTPException):
            return Response(error.description, error.code, mimetype="text/plain")
        status = 500 if isinstance(error, OSError) else 400
        return Response(one_line(error), status, mimetype="text/plain")

    @app.get(f"/{token}/")
    @app.get(f"/{token}/<name>")
    def page(name: str = "index.html") -> Response:
        path = PAGE.get(name) or abort(404)
        return Response(path.read_bytes(), mimetype=TYPES[path.suffix])

    @app.get(f"/{token}/files")
    def files() -> dict[str, Any]:
        start, size = int(request.args["start"]), min(int(request.args["size"]), MOST_ROWS)
        beside = key_of(request.args["beside"]) if "beside" in request.args else None
        listing = session.listing(start, size, request.args.get("search", ""), beside)
        return listing | {"folder": one_line(str(session.desk.folder.absolute()))}

    @app.post(f"/{token}/files")
    def drop() -> dict[str, Any]:
        return {"id": id_of(session.add(request.args["name"], request.stream))}

    @app.get(take)
    def facts(name: str) -> dict[str, Any]:
        tracked = session.take(key := key_of(name)).tracked
        correction, fault = session.desk.read(key, session.recording(key))
        shape = ("LOWEST_HZ", "OCTAVES", "COLUMNS", "FINEST_SECONDS")
        return _said(correction) | {
            "name": one_line(key),
            "version": session.version(key),
            "stale": fault and one_line(fault),
            "fs": tracked.fs,
            "seconds": tracked.seconds,
            "frames": len(tracked.pitch.times),
            "worst": tracked.doubt.at,
            "tiles": {x: getattr(tiles, x) for x in shape},
        }

    @app.post(take)
    def change(name: str) -> dict[str, Any]:
        key, asked = key_of(name), request.get_json()
        try:
            if asked["version"] != session.version(key):
                abort(409, f"{one_line(key)} has changed since it was opened")
            return _said(session.desk.change(key, session.recording(key), asked))
        except (LookupError, TypeError):
            abort(400, "that is no change")

    @app.get(f"{take}/contour")
    def contour(name: str) -> Response:
        return _binary(session.take(key_of(name)).contour())

    @app.get(f"{take}/tiles/<int(max={tiles.LEVELS}):level>/<int(max=999999):index>")
    def tile(name: str, level: int, index: int) -> Response:
        return _binary(session.take(key_of(name)).tile(level, index))

    @app.get(f"{take}/sound")
    def sound(name: str) -> Response:
        start, end = float(request.args["start"]), float(request.args["end"])
        require(0 <= start < end <= start + LONGEST_SOUND_SECONDS < 1e9, "that is no short stretch")
        return _binary(session.take(key_of(name)).sound(start, end))

    @app.get(f"{take}/notes")
    def notes(name: str) -> list[dict[str, Any]]:
        edits = session.desk.read(key := key_of(name), session.recording(key))[0].edits
        return [asdict(x) | {"name": note_name(x.midi)} for x in session.take(key).notes(edits)]

    @app.get(f"{take}/<any({', '.join(DOWNLOADS)}):kind>")
    def download(name: str, kind: str) -> Response:
        edits = session.desk.read(key := key_of(name), session.recording(key))[0].edits
        content = io.BytesIO(session.take(key).file(kind, edits))
        saved_as = file_name(one_line(key)) + DOWNLOADS[kind]
        return send_file(content, "application/octet-stream", True, saved_as)

    return app


def _said(correction: Correction) -> dict[str, Any]:
    return {"verdict": correction.verdict, "edits": [x._asdict() for x in correction.edits]}


def _binary(content: bytes) -> Response:
    return Response(content, mimetype="application/octet-stream")
