"""Carries the switches' connections out of the sandbox, to a controller in the caller's network."""

import contextlib
import socket
import threading
from collections.abc import Iterator

from steadyroute.emulation.sandbox import Sandbox


@contextlib.contextmanager
def relay(sandbox: Sandbox, port: int, controller: tuple[str, int]) -> Iterator[None]:
    """Listen on the sandbox's loopback at ``port``, and pass each connection on."""

    def accept() -> None:
        with contextlib.suppress(OSError):
            while True:
                switch, _ = server.accept()
                threading.Thread(target=_join, args=(switch, controller), daemon=True).start()

    with sandbox.socket(socket.AF_INET, socket.SOCK_STREAM) as server:
        server.bind(("127.0.0.1", port))
        server.listen(socket.SOMAXCONN)
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown(socket.SHUT_RDWR)


def _join(switch: socket.socket, address: tuple[str, int]) -> None:
    # A refused connection just closes the switch's, and the switch tries again.
    with switch, contextlib.suppress(OSError), socket.create_connection(address, 5) as controller:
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
