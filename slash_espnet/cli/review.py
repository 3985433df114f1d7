"""Open a page on which to see, hear and correct pitch, of a corpus or of files dropped on it."""

import argparse
import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from slash_espnet.cli.command import WrongCall, bounded
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.support.dependencies import importing_at_start
from slash_espnet.support.messages import one_line, report

HOST, USUAL_PORT = "127.0.0.1", 8765


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", type=Path, metavar="INPUT", help="as for extract")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("corrections"),
        metavar="DIR",
        help="where each change is saved (default: corrections)",
    )
    add("--port", type=bounded(int, 0, 65535), help=f"(default: {USUAL_PORT}, or a free one)")
    add("--no-browser", dest="browser", action="store_false", help="only print the link")
    add("--nj", type=bounded(int, 1, 1024), help="parallel jobs (default: one a core)")
    add("--no-commands", action="store_true", help="refuse wav.scp entries that end in |")
    add_tracker_options(parser, hop=False)


def run(args: argparse.Namespace) -> None:
    import webbrowser

    from werkzeug.serving import make_server

    from slash_espnet.review.server import make_app
    from slash_espnet.review.session import Session

    if args.output.exists() and not args.output.is_dir():
        raise WrongCall(f"{args.output} is a file; -o takes a folder")
    for path in args.inputs:
        path.stat()
    extractor = load_extractor(args)
    extractor.hop_ms = 10.0
    logging.getLogger("werkzeug").setLevel(
        logging.ERROR
    )  # it would log the token with each request
    with tempfile.TemporaryDirectory() as uploads, _listening(args.port) as door:
        with importing_at_start():  # the collector would walk a long list again and again too
            session = Session(args.inputs, extractor, args.output, Path(uploads))
            session.catalogue.order()
        token, ticket, port = secrets.token_hex(16), secrets.token_hex(16), door.getsockname()[1]
        app = make_app(session, token, ticket)
        server = make_server(HOST, port, app, threaded=True, fd=door.fileno())
        threading.Thread(target=server.serve_forever, daemon=True).start()
        print(f"http://{HOST}:{port}/{token}/", flush=True)
        saved = one_line(str(args.output))
        report(f"open that link. Changes are saved in {saved}, and Ctrl-C ends this", "note")
        # Without a display, Python would start a browser in the terminal.
        shown = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {*os.environ}
        if args.browser and shown:
            # Other users can read a browser's arguments, so it gets a link that works only once.
            link = f"http://{HOST}:{port}/{ticket}/"
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that uploads are deleted
        with suppress(KeyboardInterrupt):
            session.fill(not args.no_commands, args.nj)
            while True:  # on Windows, Ctrl-C does not end an endless wait
                threading.Event().wait(1)


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        raise WrongCall(f"port {port}: {os.strerror(error.errno or 0)}") from None
