"""Sends UDP at set rates, each packet as a flow of its own, until its standard input closes.

Each line of input replaces the rates: ``[[socket, address, packets a second], ...]``, where the
sockets are raw UDP sockets that it inherited. At the end it prints how late it ever was.
Given a number of flows, each sender takes only so many in turn.
"""

import contextlib
import heapq
import json
import os
import random
import select
import socket
import struct
import sys
import time

_TICK = 0.002
_PORTS = range(1024, 65536)


def main(port: int, payload_bytes: int, seed: int, limit: float, flows: int) -> None:
    generator = random.Random(seed)
    payload = bytes(payload_bytes)
    sockets: dict[int, socket.socket] = {}
    due: list[tuple[float, int, str, float, int]] = []
    pending = b""
    latest = 0.0
    end = time.monotonic() + limit
    print("ready", flush=True)
    while time.monotonic() < end:
        if select.select([0], [], [], _TICK)[0]:
            if not (data := os.read(0, 1 << 20)):
                break
            *lines, pending = (pending + data).split(b"\n")
            for line in lines[-1:]:
                due = []
                now = time.monotonic()
                for number, address, rate in json.loads(line):
                    if number not in sockets:
                        sockets[number] = socket.socket(fileno=number)
                    first = now + generator.random() / rate
                    due.append((first, number, address, 1 / rate, generator.randrange(len(_PORTS))))
                heapq.heapify(due)
        now = time.monotonic()
        while due and due[0][0] <= now:
            at, number, address, interval, sent = due[0]
            latest = max(latest, now - at)
            header = struct.pack(
                "!4H", _PORTS[sent % (flows or len(_PORTS))], port, 8 + payload_bytes, 0
            )
            with contextlib.suppress(OSError):  # a full queue or a dead link is a loss, no error
                sockets[number].sendto(header + payload, socket.MSG_DONTWAIT, (address, 0))
            heapq.heapreplace(due, (at + interval, number, address, interval, sent + 1))
    print(latest)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]), int(sys.argv[5]))
