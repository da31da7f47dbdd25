"""Sends a numbered UDP stream between two inherited sockets, and prints what was lost.

A line on standard input asks it to stop once packets arrive again; the end of input stops it.
"""

import contextlib
import json
import math
import os
import select
import socket
import struct
import sys
import time
from typing import Any

_RECOVERED_PACKETS = 100
_DRAIN_SECONDS = 0.25
_SO_TIMESTAMP = 29
_JITTER = 0.003
"""A packet that is less late than this has met the scheduler, and no stall."""


def longest_stall(sent: list[float], received: dict[int, float], flows: int = 1) -> float:
    """The longest time from sending a packet until it, or a later one, arrived.

    A flow's ordinary delay is taken off: that at the start or at the end, whichever is longer.

    >>> round(longest_stall([0, 1, 2, 3, 4, 5], {0: 0.1, 3: 3.6, 4: 4.1, 5: 5.1}), 3)
    2.5
    """
    usual = [0.0] * flows
    for flow in range(flows):
        delays = [received[n] - sent[n] for n in range(flow, len(sent), flows) if n in received]
        part = len(delays) // 5 + 1
        usual[flow] = max(min(delays[:part], default=0), min(delays[-part:], default=0))
    longest, resumed = 0.0, math.inf
    for number in range(max(received, default=-1), -1, -1):
        resumed = min(resumed, received.get(number, math.inf) - usual[number % flows])
        longest = max(longest, resumed - sent[number])
    return longest if longest > _JITTER else 0.0


def main(order: dict[str, Any]) -> None:
    sender = socket.socket(fileno=order["sender"])
    receiver = socket.socket(fileno=order["receiver"])
    receiver.setblocking(False)
    receiver.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
    address, port = receiver.getsockname()
    ports, interval = order["ports"], 1 / order["rate"]
    arrived = bytearray()
    sent: list[float] = []
    received: dict[int, float] = {}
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
            sent.append(time.time())
        with contextlib.suppress(BlockingIOError):
            while True:
                data, stamps, _, _ = receiver.recvmsg(64, 64)
                if len(data) == 8 and (number := int.from_bytes(data, "big")) < len(arrived):
                    arrived[number] = 1
                    seconds, microseconds = struct.unpack("ll", stamps[0][2])
                    received[number] = seconds + microseconds / 1e6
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
    loss = max(map(len, arrived.split(b"\1"))) * interval
    result = {
        "sent_packets": len(arrived),
        "lost_packets": arrived.count(0),
        "outage_ms": round(max(loss, longest_stall(sent, received, len(ports))) * 1000, 1),
        "loss_ms": round(loss * 1000, 3),
        "longest_gap_ms": round(longest_gap * 1000, 1),
        "recovered": any(arrived[-_RECOVERED_PACKETS:]),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
