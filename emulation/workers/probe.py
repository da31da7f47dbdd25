"""Sends a numbered UDP stream between two inherited sockets, and prints what was lost.

A line on standard input asks it to stop once packets arrive again; the end of input stops it.
"""

import contextlib
import json
import os
import select
import socket
import struct
import sys
import time
from typing import Any

_RECOVERED_PACKETS = 100
_DRAIN_SECONDS = 0.25


def main(order: dict[str, Any]) -> None:
    sender = socket.socket(fileno=order["sender"])
    receiver = socket.socket(fileno=order["receiver"])
    receiver.setblocking(False)
    address, port = receiver.getsockname()
    ports, interval = order["ports"], 1 / order["rate"]
    arrived = bytearray()
    longest_gap, last_arrival = 0.0, 0.0
    newest, streak, released = -1, 0, False
    print("ready", flush=True)
    start = time.monotonic()
    stop = start + order["limit"]
    while (now := time.monotonic()) < stop + _DRAIN_SECONDS:
        while start + len(arrived) * interval <= min(now, stop):
            packet = struct.pack(
                "!4HQ", ports[len(arrived) % len(ports)], port, 16, 0, len(arrived)
            )
            with contextlib.suppress(OSError):
                sender.sendto(packet, socket.MSG_DONTWAIT, (address, 0))
            arrived.append(0)
        with contextlib.suppress(BlockingIOError):
            while True:
                data = receiver.recv(64)
                if len(data) == 8 and (number := int.from_bytes(data, "big")) < len(arrived):
                    arrived[number] = 1
                    streak = streak + 1 if number - newest < _RECOVERED_PACKETS else 0
                    newest = max(newest, number)
                    longest_gap = max(longest_gap, now - (last_arrival or now))
                    last_arrival = now
        if now >= stop:
            if all(arrived[-4 * _RECOVERED_PACKETS :]):
                break
            time.sleep(interval)
            continue
        if select.select([0], [], [], max(0, start + len(arrived) * interval - now))[0]:
            released = True
            if not os.read(0, 64):
                stop = now
        if released and streak >= _RECOVERED_PACKETS and len(arrived) - newest < _RECOVERED_PACKETS:
            stop = now
    result = {
        "sent_packets": len(arrived),
        "lost_packets": arrived.count(0),
        "outage_ms": round(max(map(len, arrived.split(b"\1"))) * interval * 1000, 3),
        "longest_gap_ms": round(longest_gap * 1000, 1),
        "recovered": any(arrived[-_RECOVERED_PACKETS:]),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
