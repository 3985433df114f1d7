"""A file server on the loopback interface that honours ranges and can drop connections."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer


@contextmanager
def serving(files, most_bytes=None, ranges=True, before_closing=None):
    """Yield the base URL, and the list of (name, first byte) that were asked for."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name, asked = self.path.lstrip("/"), self.headers.get("Range")
            first = int(asked[6:-1]) if asked and ranges else 0
            requests.append((name, first))
            if name not in files or first >= len(files[name]):
                self.send_error(416 if name in files else 404)
                return
            self.send_response(206 if first else 200)
            self.send_header("Content-Length", str(len(files[name]) - first))
            self.end_headers()
            self.wfile.write(files[name][first:][:most_bytes])
            if before_closing:
                before_closing()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()
