"""The control socket. Only the controller's own user, and root, can use it."""

import contextlib
import json
import os
import socket
from pathlib import Path
from typing import Any

from steadyroute.controller.channel import STATE_VARIABLE, ControllerClient
from steadyroute.controller.runtime.framework import hub
from steadyroute.controller.runtime.queries import network_file, trace
from steadyroute.controller.runtime.service import Service
from steadyroute.controller.runtime.status import progress, status
from steadyroute.documents import Json
from steadyroute.errors import InputError, PrerequisiteError, SteadyrouteError
from steadyroute.progress import log
from steadyroute.specs import number

_MAX_REQUEST = 65536


def listen(folder: Path) -> socket.socket:
    client = ControllerClient(folder)
    if client.is_listening():
        raise PrerequisiteError(
            f"another controller uses {folder}; set {STATE_VARIABLE} to another folder"
        )
    server = socket.socket(socket.AF_UNIX)
    before = os.umask(0o177)
    try:
        client.socket.unlink(missing_ok=True)
        server.bind(str(client.socket))
    except OSError as error:
        raise PrerequisiteError(
            f"cannot listen at {client.socket}: {error.strerror or error}"
        ) from error
    finally:
        os.umask(before)
    server.listen()
    return server


def serve(server: socket.socket, service: Service) -> None:
    while True:
        hub.spawn(_answer, server.accept()[0], service)


def _answer(connection: socket.socket, service: Service) -> None:
    with connection, contextlib.suppress(OSError):
        connection.settimeout(30)
        with connection.makefile("rb") as stream:
            line = stream.readline(_MAX_REQUEST)
        try:
            answer = _perform(service, _request(line))
        except SteadyrouteError as error:
            answer = {"error": str(error), "kind": type(error).__name__}
        except Exception as error:
            log.exception("the controller met an error, and goes on")
            answer = {"error": f"the controller failed: {error!r}", "kind": "FabricError"}
        connection.sendall(json.dumps(answer).encode() + b"\n")


def _request(line: bytes) -> Any:
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(line)


def _perform(service: Service, request: Any) -> Json:
    match request:
        case {"command": "status"}:
            return status(service)
        case {"command": "progress"}:
            return progress(service)
        case {"command": "apply", "path": str(path)}:
            return service.director.loop.call(lambda: service.director.apply(Path(path)))
        case {"command": "trace", "source": str(source), "target": str(target)}:
            return trace(service, source, target)
        case {"command": "network"}:
            return network_file(service)
        case {"command": "link-rate", "mbps": float(mbps) | int(mbps)}:
            service.link_mbps = number(mbps, "the link rate")
            return {}
    raise InputError("the controller does not understand this request")
