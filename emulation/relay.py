"""Carries the switches' connections to a controller in another network namespace."""

import contextlib
import socket
import threading
from collections.abc import Callable, Iterator

from steadyroute.emulation.sandbox import Sandbox
from steadyroute.errors import FabricError


@contextlib.contextmanager
def relay(sandbox: Sandbox, port: int, connect: Callable[[], socket.socket]) -> Iterator[None]:
    """Listen on the sandbox's loopback at ``port``, and pass each connection on."""

    def accept() -> None:
        with contextlib.suppress(OSError):
            while True:
                switch, _ = server.accept()
                threading.Thread(target=_join, args=(switch, connect), daemon=True).start()

    with sandbox.socket(socket.AF_INET, socket.SOCK_STREAM) as server:
        server.bind(("127.0.0.1", port))
        server.listen(socket.SOMAXCONN)
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown(socket.SHUT_RDWR)


def connect_inside(sandbox: Sandbox, port: int) -> socket.socket:
    """A connection to the sandbox's own loopback."""
    try:
        connection = sandbox.socket(socket.AF_INET, socket.SOCK_STREAM)
    except FabricError as error:
        raise ConnectionError(str(error)) from error
    if refusal := connection.connect_ex(("127.0.0.1", port)):
        connection.close()
        raise ConnectionError(refusal)
    return connection


def _join(switch: socket.socket, connect: Callable[[], socket.socket]) -> None:
    # A refused connection just closes the switch's, and the switch tries again.
    with switch, contextlib.suppress(OSError), connect() as controller:
        controller.settimeout(None)
        back = threading.Thread(target=_copy, args=(controller, switch), daemon=True)
        back.start()
        _copy(switch, controller)
        back.join()


def _copy(source: socket.socket, target: socket.socket) -> None:
    with contextlib.suppress(OSError):
        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(1 << 16):
            target.sendall(data)
    with contextlib.suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)
