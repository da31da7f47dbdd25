"""The few kinds of Ethernet frame that the controller makes and reads."""

import socket
import struct
from collections.abc import Iterator
from typing import NamedTuple

from steadyroute.controller.compiler.diagnostics import CONTROLLER_MAC, TRACE_CODE
from steadyroute.controller.discovery.survey import Station
from steadyroute.controller.rules import ARP, IPV4, LLDP, MPLS

HEADER = 14
_BROADCAST, _NEAREST_BRIDGE = 2**48 - 1, 0x01_80_C2_00_00_0E
_ARP_FOR_IP = struct.pack("!HHBB", 1, IPV4, 6, 4)
_LOCALLY_ASSIGNED = b"\x07"
_DONT_FRAGMENT, _MORE_FRAGMENTS = 0x4000, 0x2000


class Addresses(NamedTuple):
    """Of an IP packet, or of an ARP message, which also tells the sender's MAC address."""

    source: int
    target: int
    mac: int | None = None
    asks: bool = True


def ethertype(frame: bytes) -> int:
    return int.from_bytes(frame[12:HEADER], "big")


def _ethernet(target: int, source: int, kind: int) -> bytes:
    return target.to_bytes(6, "big") + source.to_bytes(6, "big") + kind.to_bytes(2, "big")


def lldp(chassis: bytes, port: int, size: int = 0) -> bytes:
    """A frame whose chassis id is ``chassis``, padded to ``size`` bytes."""
    values = (_LOCALLY_ASSIGNED + chassis, _LOCALLY_ASSIGNED + b"%d" % port, b"\0\x05")
    fields = (struct.pack("!H", n << 9 | len(v)) + v for n, v in enumerate(values, start=1))
    frame = _ethernet(_NEAREST_BRIDGE, CONTROLLER_MAC, LLDP) + b"".join(fields) + b"\0\0"
    return frame.ljust(size, b"\0")


def chassis_of(frame: bytes) -> bytes:
    length = int.from_bytes(frame[HEADER : HEADER + 2], "big") % 512
    return frame[HEADER + 3 : HEADER + 2 + length]


def arp_request() -> bytes:
    """From address 0.0.0.0, so no host's cache changes (RFC 5227). Actions fill in the target."""
    body = struct.pack("!H6s14x", 1, CONTROLLER_MAC.to_bytes(6, "big"))
    return _ethernet(_BROADCAST, CONTROLLER_MAC, ARP) + _ARP_FOR_IP + body


def addresses(frame: bytes) -> Addresses | None:
    """``None`` unless the frame is ARP, or IPv4 for one host."""
    body = frame[HEADER:]
    if ethertype(frame) == ARP and len(body) >= 28 and body.startswith(_ARP_FOR_IP):
        operation, mac, source, target = struct.unpack_from("!6xH6sI6xI", body)
        return Addresses(source, target, int.from_bytes(mac, "big"), operation == 1)
    if ethertype(frame) == IPV4 and len(body) >= 20 and not frame[0] & 1:
        return Addresses(*struct.unpack_from("!12xII", body))
    return None


def labels_of(frame: bytes) -> list[tuple[int, int]]:
    """Each label with its TTL, from the top."""
    stack = []
    for at in range(HEADER, len(frame) - 3, 4) if ethertype(frame) == MPLS else ():
        entry = int.from_bytes(frame[at : at + 4], "big")
        stack.append((entry >> 12, entry & 0xFF))
        if entry & 0x100:
            break
    return stack


def ping(source: Station, target: Station, payload: bytes) -> bytes:
    message = struct.pack("!BB6x", 8, TRACE_CODE) + payload
    return _ethernet(target.mac, source.mac, IPV4) + _icmp(source.ip, target.ip, message)


def too_big(frame: bytes, host: Station, mtu: int) -> bytes | None:
    """Tell the sender to use smaller packets, if it asked for that. Pings are only fragmented."""
    flags, protocol, source, target = struct.unpack_from("!6xHxB2xII", frame, HEADER)
    if not flags & _DONT_FRAGMENT or protocol == socket.IPPROTO_ICMP:
        return None
    message = struct.pack("!BB4xH", 3, 4, mtu) + frame[HEADER : HEADER + 128]
    return _ethernet(host.mac, CONTROLLER_MAC, IPV4) + _icmp(target, source, message)


def fragments(frame: bytes, mtu: int) -> Iterator[bytes]:
    """An IP packet in pieces of at most ``mtu`` bytes."""
    first, total, flags = struct.unpack_from("!BxH2xH", frame, HEADER)
    start = HEADER + 4 * max(5, first % 16)
    header, data = bytearray(frame[HEADER:start]), frame[start : HEADER + total]
    room = (mtu - len(header)) // 8 * 8
    for at in range(0, len(data), room):
        piece = data[at : at + room]
        offset = (flags & ~_DONT_FRAGMENT) + at // 8 | _MORE_FRAGMENTS * (at + room < len(data))
        struct.pack_into("!H", header, 2, len(header) + len(piece))
        struct.pack_into("!H", header, 6, offset % 2**16)
        yield frame[:HEADER] + _summed(bytes(header), 10) + piece


def _icmp(source: int, target: int, message: bytes) -> bytes:
    fields = (0x45, 20 + len(message), 64, socket.IPPROTO_ICMP, source, target)
    return _summed(struct.pack("!BxH4xBB2xII", *fields), 10) + _summed(message, 2)


def _summed(data: bytes, at: int) -> bytes:
    """With its Internet checksum at ``at``. A ones' complement sum is a remainder by 65,535."""
    total = int.from_bytes(data[:at] + data[at + 2 :] + bytes(len(data) % 2), "big")
    return data[:at] + (-total % 0xFFFF).to_bytes(2, "big") + data[at + 2 :]
