"""Serving the live page: on loopback only, and only to a browser that has the token."""

import contextlib
import json
import os
import secrets
import signal
import threading
from collections.abc import Callable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import resources
from urllib.parse import parse_qs, urlsplit

from steadyroute.controller.channel import require_free_port
from steadyroute.documents import Json
from steadyroute.errors import SteadyrouteError
from steadyroute.progress import log
from steadyroute.reports.live.view import LiveView

_MAX_BODY = 10_000
_POLICY = (
    "default-src 'none'; script-src 'nonce-{0}'; style-src 'nonce-{0}'; connect-src 'self'; "
    "img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)


class PageServer(ThreadingHTTPServer):
    """Port 0 takes any free one. Set ``view`` before serving."""

    view: LiveView

    def __init__(self, port: int) -> None:
        require_free_port("127.0.0.1", port, "--web")
        super().__init__(("127.0.0.1", port), _Handler)
        self.token = secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{self.server_port}/?token={self.token}"

    @contextlib.contextmanager
    def serving(self, view: LiveView) -> Iterator[None]:
        """Serve from a thread for the length of the block."""
        self.view = view
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()
        log.info("the live page is at %s", self.address)
        try:
            yield
        finally:
            self.shutdown()

    def serve_beside(self, view: LiveView) -> None:
        """Serve from a child process for as long as this process lives, also past an ``exec``."""
        watching, held = os.pipe()
        if os.fork():
            os.set_inheritable(held, True)
            return
        try:
            os.close(held)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            with self.serving(view):
                os.read(watching, 1)
        finally:
            os._exit(0)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 10

    def do_GET(self) -> None:
        path = self._admitted()
        if path == "/":
            nonce = secrets.token_urlsafe(16)
            page = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
            self._send(HTTPStatus.OK, "text/html", page.replace("NONCE", nonce), nonce)
        elif path:
            self._answer({"/state": self.server.view.state}.get(path))

    def do_POST(self) -> None:
        if path := self._admitted():
            act = {"/trace": self.server.view.trace, "/link": self.server.view.link}.get(path)
            self._answer(None if act is None else lambda: act(self._body()))

    def _admitted(self) -> str | None:
        """The path of a request that may be answered.

        Another site can make its own name point at loopback, so the Host header must be ours.
        """
        parts = urlsplit(self.path)
        token = parse_qs(parts.query).get("token", [""])[0]
        host = self.headers.get("Host", "").partition(":")[0]  # a tunnel may change the port
        if host in ("127.0.0.1", "localhost") and secrets.compare_digest(
            token.encode(), self.server.token.encode()
        ):
            return parts.path
        self._send(HTTPStatus.FORBIDDEN, "text/plain", "Open the address that was printed.\n")
        return None

    def _body(self) -> Json:
        length = int(self.headers.get("Content-Length", 0))
        if not 0 < length <= _MAX_BODY:
            raise ValueError("the body is missing or too long")
        return dict(json.loads(self.rfile.read(length)))

    def _answer(self, work: Callable[[], Json] | None) -> None:
        status, answer = HTTPStatus.NOT_FOUND, {"error": "there is nothing here"}
        try:
            if work:
                status, answer = HTTPStatus.OK, work()
        except SteadyrouteError as error:
            status, answer = HTTPStatus.CONFLICT, {"error": str(error)}
        except (ValueError, KeyError, TypeError, OverflowError):
            status, answer = HTTPStatus.BAD_REQUEST, {"error": "the request is not well formed"}
        self._send(status, "application/json", json.dumps(answer))

    def _send(self, status: HTTPStatus, kind: str, text: str, nonce: str = "none") -> None:
        body = text.encode()
        with contextlib.suppress(ConnectionError):  # the tab was closed
            self.send_response(status)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Security-Policy", _POLICY.format(nonce))
            self.send_header("Cache-Control", "no-store")
            self.send_header("Referrer-Policy", "no-referrer")
            self.send_header("X-Content-Type-Options", "nosniff")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """Requests hold the token, and would bury the prompt."""
