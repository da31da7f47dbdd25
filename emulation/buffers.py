"""Larger socket buffers for the userspace datapath.

``ovs-vswitchd`` sends on all ports through one packet socket, and a packet counts against that
socket's buffer until it leaves the link's queue. One congested link would fill the default 208 kB
and cause loss on every other link. The default can only be raised for the whole machine, so this
borrows the process's own sockets and raises theirs.
"""

import ctypes
import os
import socket
from pathlib import Path

from steadyroute.progress import log

SO_TIMESTAMP, SO_SNDBUFFORCE, SO_RCVBUFFORCE = 29, 32, 33
RECEIVE_BYTES = 1 << 22
_SEND_BYTES = 1 << 28
_PIDFD_GETFD = 438  # the same on every architecture


def widen_packet_sockets(pid: int) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    try:
        process = os.pidfd_open(pid)
    except OSError:
        process = -1
    widened = 0
    for entry in Path(f"/proc/{pid}/fd").iterdir() if process >= 0 else ():
        if (
            entry.is_socket()
            and (copy := libc.syscall(_PIDFD_GETFD, process, int(entry.name), 0)) >= 0
        ):
            with socket.socket(fileno=copy) as borrowed:
                if borrowed.family == socket.AF_PACKET:
                    borrowed.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, _SEND_BYTES)
                    borrowed.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BYTES)
                    widened += 1
    if process >= 0:
        os.close(process)
    if not widened:
        log.warning("cannot enlarge the switch's buffers; a congested link will disturb the others")
