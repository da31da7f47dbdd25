"""Recording the packets on a link, in the file format of tcpdump and Wireshark."""

import contextlib
import errno
import socket
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from steadyroute.emulation.buffers import SO_RCVBUFFORCE, SO_TIMESTAMP
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.measure.capture import ALL_PROTOCOLS
from steadyroute.emulation.waiting import readable
from steadyroute.errors import FabricError
from steadyroute.files import require_writable, write_atomically
from steadyroute.progress import Deadline, log

MAX_BYTES = 1 << 28
"""Packets stay in memory until the capture ends."""
_SOL_PACKET, _PACKET_STATISTICS = 263, 6
_TIME = struct.Struct("ll")
_LONGEST = 1 << 18
_HEADER = struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, _LONGEST, 1)  # pcap 2.4, Ethernet


class Recording(NamedTuple):
    """What a capture holds. ``dropped`` packets crossed the link faster than they were read."""

    interfaces: list[str]
    packets: int
    dropped: int


class _Frame(NamedTuple):
    seconds: int
    microseconds: int
    data: bytes

    def record(self) -> bytes:
        size = len(self.data)
        return struct.pack("=4I", self.seconds, self.microseconds, size, size) + self.data


def record_link(
    fabric: Fabric, a: str, b: str, path: Path, seconds: float | None, count: int | None
) -> Recording:
    """Write what crosses the links between ``a`` and ``b``, in both directions, to a pcap file.

    The capture ends after ``seconds``, after ``count`` packets, at Ctrl-C or with the fabric.
    """
    interfaces = [end.interface for end in fabric.ends(a, b)[::2]]
    require_writable(path)
    frames: list[_Frame] = []
    with contextlib.ExitStack() as stack:
        taps = [stack.enter_context(_tap(fabric, interface)) for interface in interfaces]
        with contextlib.suppress(KeyboardInterrupt):
            log.info("capturing on %s; Ctrl-C ends it", ", ".join(interfaces))
            _collect(_arrivals(fabric, taps, Deadline(seconds)), frames, count)
        counts = [tap.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8) for tap in taps]
    if dropped := sum(struct.unpack("II", both)[1] for both in counts):
        log.warning("%d packets came too fast to be captured", dropped)
    frames.sort(key=lambda frame: frame[:2])
    write_atomically(path, b"".join([_HEADER, *map(_Frame.record, frames)]))
    return Recording(interfaces, len(frames), dropped)


@contextlib.contextmanager
def _tap(fabric: Fabric, interface: str) -> Iterator[socket.socket]:
    with fabric.homes.of(interface).socket(socket.AF_PACKET, socket.SOCK_RAW) as tap:
        tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
        tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        try:
            tap.bind((interface, ALL_PROTOCOLS))
        except OSError as error:
            raise FabricError(f"cannot capture on {interface}: {error.strerror}") from error
        tap.setblocking(False)
        yield tap


def _collect(arrivals: Iterator[_Frame], frames: list[_Frame], count: int | None) -> None:
    size = 0
    for frame in arrivals:
        frames.append(frame)
        size += len(frame.data)
        if len(frames) == count:
            return
        if size >= MAX_BYTES:
            log.warning("the capture ends here, at its limit of %d MiB", MAX_BYTES >> 20)
            return


def _arrivals(fabric: Fabric, taps: Sequence[socket.socket], end: Deadline) -> Iterator[_Frame]:
    identity = fabric.sandbox.identity()
    while not end.passed:
        ready = readable(taps, min(end.remaining, 0.2))
        if not ready and not fabric.sandbox.has_identity(identity):
            log.warning("the capture ends here, since the lab has ended")
            return
        for tap in ready:
            try:
                data, extras, _, _ = tap.recvmsg(_LONGEST, socket.CMSG_SPACE(_TIME.size))
            except OSError as error:
                if error.errno not in (errno.ENETDOWN, errno.EAGAIN):
                    raise
                continue  # the link is down, and the socket resumes when it is up
            seconds, microseconds = _TIME.unpack(extras[0][2])
            yield _Frame(seconds, microseconds, data)
